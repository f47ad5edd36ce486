//! Turns the network's output for one frame into candidate pitches.

use super::spectra::Spectra;

const KEYS: usize = Spectra::KEYS;
/// Log-odds are limited to plus or minus this.
pub(super) const SUREST: f32 = 4.0;
/// A pitch between two keys shows on both. The two are one note if they agree within this many
/// semitones.
const SAME: f32 = 0.5;

/// A pitch that may be sounding.
#[derive(Clone, Copy)]
pub(super) struct Peak {
    pub pitch: f32,
    pub odds: f32,
    /// The probability that the note has just been struck.
    pub struck: f32,
    /// The note's level relative to the whole input.
    pub share_db: f32,
}

pub(super) type Peaks = [Option<Peak>; KEYS];

/// `tuning` is the semitones from 440 Hz to the song's A.
pub(super) fn peaks(answers: &[f32], tuning: f32) -> Peaks {
    let answer = |row: usize, key: usize| answers[row * KEYS + key];
    let pitch = |key: usize| {
        f32::from(Spectra::LOWEST_KEY) + key as f32 + answer(2, key).clamp(-1.0, 1.0) - tuning
    };
    std::array::from_fn(|key| {
        let odds = answer(0, key);
        let mut neighbours = [key.wrapping_sub(1), key + 1].into_iter().filter(|&n| n < KEYS);
        let wins = |other| {
            (answer(0, other), other) > (odds, key) && (pitch(other) - pitch(key)).abs() < SAME
        };
        (odds > -SUREST && !neighbours.any(wins)).then(|| Peak {
            pitch: pitch(key),
            odds: odds.min(SUREST),
            struck: 1.0 / (1.0 + (-answer(1, key)).exp()),
            share_db: 20.0 * std::f32::consts::LOG10_E * answer(3, key).min(0.0),
        })
    })
}
