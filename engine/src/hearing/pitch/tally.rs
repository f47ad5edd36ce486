//! Notices when most of an input gives no note.

use super::frame::Frame;

/// Levels are counted in whole decibels, down to this far below full scale. Quieter is inaudible.
const AUDIBLE_DB: usize = 60;
/// The input's level is the highest that it reaches for `STRONG_S` in total. Anything more than
/// `PAUSE_DB` below that level is a pause.
const STRONG_S: f32 = 0.25;
const PAUSE_DB: usize = 20;
/// The least periodicity of a note. A tracker finds some pitch in half the frames of a strummed
/// chord, but with less periodicity than this.
const CLEAR: f32 = 0.8;
/// With less sound than this, nothing is concluded.
const LEAST_S: f32 = 0.8;

/// Why most of an input gave no note.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unplayed {
    /// The input is quieter than the gate.
    UnderGate,
    /// The input has no single pitch, as with chords, drums and whispers.
    NoPitch,
}

/// Counts how much of an input's sound is notes.
pub struct Tally {
    /// For each level, the seconds of notes, of sound under the gate, and of unpitched sound.
    seconds: [[f32; 3]; AUDIBLE_DB],
    last_s: Option<f64>,
}

impl Default for Tally {
    fn default() -> Self {
        Self { seconds: [[0.0; _]; _], last_s: None }
    }
}

impl Tally {
    /// Takes the next frame, and the gate's level.
    pub fn hear(&mut self, frame: &Frame, gate_db: f32) {
        let last_s = self.last_s.replace(frame.time_s).unwrap_or(frame.time_s);
        let is_note = frame.voiced && frame.periodicity > CLEAR;
        let kind = if frame.level_db <= gate_db { 1 } else { 2 * usize::from(!is_note) };
        if let Some(seconds) = self.seconds.get_mut(-frame.level_db as usize) {
            seconds[kind] += ((frame.time_s - last_s) as f32).clamp(0.0, 0.01);
        }
    }

    /// `None` if most of the sound was notes, or if there was too little sound.
    pub fn unplayed(&self) -> Option<Unplayed> {
        let mut louder_s = 0.0;
        let strong = self.seconds.iter().position(|seconds| {
            louder_s += seconds.iter().sum::<f32>();
            louder_s >= STRONG_S
        })?;
        let sound = &self.seconds[..AUDIBLE_DB.min(strong + PAUSE_DB)];
        let [notes, gated, unpitched] =
            [0, 1, 2].map(|kind| sound.iter().map(|seconds| seconds[kind]).sum::<f32>());
        let cause = if gated > unpitched { Unplayed::UnderGate } else { Unplayed::NoPitch };
        (gated + unpitched > notes && notes + gated + unpitched >= LEAST_S).then_some(cause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each stretch is (periodicity, level in dB, seconds).
    fn unplayed(stretches: &[(f32, f32, f32)], gate_db: f32) -> Option<Unplayed> {
        let (mut tally, mut time_s) = (Tally::default(), 0.0);
        for &(periodicity, level_db, seconds) in stretches {
            for _ in 0..(seconds / 0.008) as usize {
                time_s += 0.008;
                let frame = Frame {
                    time_s,
                    voiced: periodicity > 0.0,
                    periodicity,
                    level_db,
                    ..Frame::SILENT
                };
                tally.hear(&frame, gate_db);
            }
        }
        tally.unplayed()
    }

    #[test]
    fn pauses_and_silence_do_not_count() {
        assert_eq!(unplayed(&[(0.0, -50.0, 60.0), (0.95, -20.0, 1.0)], -80.0), None);
        assert_eq!(unplayed(&[(0.0, -70.0, 9.0), (0.0, 3.0, 0.1)], -80.0), None);
    }

    #[test]
    fn the_cause_is_told() {
        let chords = [(0.95, -20.0, 1.0), (0.6, -22.0, 0.8), (0.0, -25.0, 0.8)];
        assert_eq!(unplayed(&chords, -80.0), Some(Unplayed::NoPitch));
        assert_eq!(unplayed(&[(0.95, -40.0, 2.0)], -30.0), Some(Unplayed::UnderGate));
    }
}
