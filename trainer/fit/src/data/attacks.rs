//! Measures how fast notes begin, which tells a plucked or struck one from a blown or bowed one.

use timbrel_engine::melodic::GENERATOR_RATE;

use super::recording::Recording;

/// The envelope has a point every `STEP_S`, which is the highest sample of the last `HELD` steps. A
/// note's peak is looked for in the next `AHEAD`.
const STEP_S: f32 = 0.002;
const HELD: usize = 16;
const AHEAD: usize = 60;
/// An attack is timed between these shares of its peak.
const RISE: (f32, f32) = (0.3, 0.7);
/// A peak under this share of the recording's highest is not a note.
const FAINTEST: f32 = 0.05;

/// The time that each attack takes, in seconds.
pub(super) fn times_s(Recording { audio, slower, .. }: &Recording) -> Vec<f32> {
    let highest = |values: &[f32]| values.iter().fold(0.0, |peak, x| x.abs().max(peak));
    let step = (STEP_S * GENERATOR_RATE as f32).round() as usize;
    let peaks = Vec::from_iter(audio.chunks(step).map(highest));
    let envelope = Vec::from_iter(peaks.windows(HELD).map(highest));
    let (least, mut times, mut at) = (FAINTEST * highest(&envelope), Vec::new(), 0);
    while let Some([now, next @ ..]) = envelope.get(at..=at + AHEAD) {
        let peak = highest(next);
        if peak > least && *now <= RISE.0 * peak && next[0] > RISE.0 * peak {
            let steps = next.iter().take_while(|&&level| level <= RISE.1 * peak).count();
            times.push(steps as f32 * STEP_S / slower);
            at += AHEAD;
        }
        at += 1;
    }
    times
}
