//! Fits recorded plucks and strikes, each as a sum of decaying sines and noise.

mod modes;
mod pitch;
mod rest;

use anyhow::{Result, anyhow};
use modes::rms;
use timbrel_engine::hz_to_pitch;
use timbrel_engine::internal::{Pluck, Plucks};
use timbrel_engine::melodic::GENERATOR_RATE;

/// A note's start: (the share of its peak that marks the attack, the samples kept before that).
const ATTACK: (f32, usize) = (0.05, 24);
/// The samples whose RMS is a note's level.
const START: usize = GENERATOR_RATE as usize / 10;
/// A note is fitted until it has fallen to `END` of its level, or for `LONGEST` samples.
const END: f32 = 0.003;
const LONGEST: usize = 5 * GENERATOR_RATE as usize / 2;
/// The samples at a file's end that may be a fade.
const FADE: usize = 2400;
/// A mode is rumble if it is (this many semitones under the note, and under this frequency).
const RUMBLE: (f32, f32) = (12.0, 70.0);
/// A note's strength is measured against those within this many semitones.
const AROUND: f32 = 3.5;

/// Fits a recording of one note, at the generator's rate. Its `strength_db` is its recorded level,
/// until [`gather`]. Its noise is raised by `noise_db`. Returns `None` if it is no pitched note.
pub fn fit(wave: &[f32], noise_db: f32) -> Option<Pluck> {
    let peak = wave.iter().fold(0.0, |most, x| x.abs().max(most));
    let first = wave.iter().position(|x| x.abs() > ATTACK.0 * peak)?.saturating_sub(ATTACK.1);
    let last = wave.iter().rposition(|x| x.abs() > 1e-4 * peak)?.saturating_sub(FADE);
    let wave = wave.get(first..last.min(first + LONGEST))?;
    let level = rms(wave.get(..START)?);
    let length = START * (1 + wave.chunks(START).rposition(|part| rms(part) > END * level)?);
    let wave = Vec::from_iter(wave.iter().take(length).map(|x| x / level));
    let mut modes = modes::of(&wave);
    let pitch = pitch::of(&modes)?;
    let mut noise = rest::noise(&modes, &wave, noise_db);
    rest::damp(&mut modes, &wave);
    modes.retain(|mode| mode[0] > RUMBLE.1 || hz_to_pitch(mode[0]) > pitch - RUMBLE.0);
    let played = rms(&modes::play(&modes, START));
    modes.iter_mut().flat_map(|mode| &mut mode[2..]).for_each(|amplitude| *amplitude /= played);
    let raised_db = (-20.0 * played.log10()).round().clamp(0.0, 20.0) as i8;
    noise
        .as_flattened_mut()
        .iter_mut()
        .filter(|db| **db > Pluck::SILENT_DB)
        .for_each(|db| *db += raised_db);
    // The time for which each is heard.
    let life = |&[_, decay, cosine, sine]: &[f32; 4]| (1e4 * cosine.hypot(sine)).ln() / decay;
    modes.sort_by(|a, b| life(b).total_cmp(&life(a)));
    // Further digits would only make the file larger.
    let round = |x: f32, per_unit: f32| (x * per_unit).round() / per_unit;
    for mode in &mut modes {
        mode.iter_mut()
            .zip([1e2, 1e2, 1e5, 1e5])
            .for_each(|(x, per_unit)| *x = round(*x, per_unit));
    }
    Some(Pluck {
        pitch: round(pitch, 1e3),
        strength_db: 20.0 * (level * played).log10(),
        modes,
        noise,
    })
}

/// Makes an instrument of fitted notes.
pub fn gather(mut notes: Vec<Pluck>) -> Result<Plucks> {
    notes.sort_by(|a, b| a.pitch.total_cmp(&b.pitch));
    let levels = Vec::from_iter(notes.iter().map(|note| (note.pitch, note.strength_db)));
    for note in &mut notes {
        let around = levels.iter().filter(|other| (other.0 - note.pitch).abs() < AROUND);
        let hardest_db = around.map(|other| other.1).fold(f32::MIN, f32::max);
        note.strength_db = (note.strength_db - hardest_db).round().max(-60.0);
    }
    Plucks::try_from(notes).map_err(|cause| anyhow!("the plucked notes cannot be used: {cause}"))
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::modes::RATE;
    use super::*;

    #[test]
    fn a_fit_finds_the_pitch_and_each_stretched_partial_with_its_decay() {
        let partials: [(f32, f32, f32); _] =
            [(220.0, 2.0, 0.3), (441.5, 4.0, 0.2), (1790.0, 25.0, 0.05)];
        let sample = |n: usize| {
            let s = n as f32 / RATE;
            partials
                .iter()
                .map(|(hz, decay, level)| level * (-decay * s).exp() * (TAU * hz * s).sin())
                .sum()
        };
        let wave = Vec::from_iter([0.0; 5000].into_iter().chain((0..48_000).map(sample)));
        let pluck = fit(&wave, 0.0).unwrap();
        assert!((pluck.pitch - 57.0).abs() < 0.03, "{}", pluck.pitch);
        for (hz, decay, level) in partials {
            let size =
                |mode: &&[f32; 4]| mode[2].hypot(mode[3]) * 10f32.powf(pluck.strength_db / 20.0);
            let near = pluck.modes.iter().filter(|mode| (mode[0] - hz).abs() < 20.0);
            let mode = near.max_by(|a, b| size(a).total_cmp(&size(b))).unwrap();
            let errors =
                [mode[0] - hz, 10.0 * (mode[1] / decay - 1.0), 10.0 * (size(&mode) / level - 1.0)];
            assert!(errors.iter().all(|error| error.abs() < 1.0), "{mode:?}");
        }
        assert!(fit(&[0.0; 9000], 0.0).is_none());
    }
}
