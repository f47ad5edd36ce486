//! Finds the pitch of a voice that has lost its lows, as on a telephone.
//!
//! CREPE then often reports the strongest remaining harmonic. Two overlapping notes look much the
//! same, so less evidence is accepted only if the sound has no highs either, or the melody was just
//! at that pitch.

use super::fundamental::harmonics;
use super::voicing::periodicity;
use super::window::Window;

/// An estimate below this is never taken for the overtone of a lost fundamental.
const LEAST_HZ: f32 = 200.0;
/// Shares of the strongest harmonic's power. A lost fundamental has less than `LOST`. The surviving
/// harmonics begin with the first that has more than `STRONG`.
const LOST: f32 = 0.05;
const STRONG: f32 = 0.01;
/// A sound has no highs if their share of its power is under `DULL`. That share is a running mean
/// in which each frame has the weight `FOLLOW`.
const DULL: f32 = 3e-4;
const FOLLOW: f32 = 0.05;
/// A pitch is near the melody if a note sounded within this many semitones and this many frames.
const NEAR: f32 = 2.5;
const MEMORY: u32 = 12;
/// (frames, share). In a quick glide the wave hardly repeats, so for this many frames it is enough
/// that this share of the power lies between the estimate's harmonics.
const GLIDE: (u32, f32) = (10, 0.015);

/// The thresholds for finding a fundamental that is not near the melody.
struct Thresholds {
    most_hz: f32,
    /// The share of the estimate's aperiodicity that may remain at the fundamental.
    unexplained: f32,
    /// The share of the strongest harmonic's power at which another harmonic is present.
    present: f32,
}

const PROOF: Thresholds = Thresholds { most_hz: 210.0, unexplained: 0.35, present: 3e-4 };
const PROOF_IF_DULL: Thresholds = Thresholds { most_hz: 300.0, unexplained: 0.5, present: 1e-5 };

#[derive(Default)]
pub(super) struct MissingFundamental {
    highs: Option<f32>,
    /// The last note's pitch, and the frames since.
    melody: Option<(f32, u32)>,
    gliding: u32,
}

impl MissingFundamental {
    /// Takes each frame's pitch if it is a note, and the share of its power in the highs.
    pub fn follow(&mut self, note_hz: Option<f32>, highs: f32) {
        let aged = self.melody.map(|(hz, age)| (hz, age + 1)).filter(|last| last.1 < MEMORY);
        self.melody = note_hz.map(|hz| (hz, 0)).or(aged);
        if note_hz.is_some() {
            self.highs = Some(self.highs.map_or(highs, |mean| mean + FOLLOW * (highs - mean)));
        }
    }

    /// Returns the fundamental: `estimate_hz` or a subharmonic of it. `explained` is the estimate's
    /// periodicity.
    pub fn find(&mut self, window: &Window, estimate_hz: f32, explained: f32, highs: f32) -> f32 {
        let proof = if self.highs.unwrap_or(highs) < DULL { PROOF_IF_DULL } else { PROOF };
        let (unexplained, gliding) = (1.0 - explained, std::mem::take(&mut self.gliding));
        for divisor in (2..=5u8).filter(|_| estimate_hz > LEAST_HZ) {
            let hz = estimate_hz / f32::from(divisor);
            let is_near = self.melody.is_some_and(|last| 12.0 * (hz / last.0).log2().abs() < NEAR);
            if !(70.0..proof.most_hz).contains(&hz)
                || unexplained < if is_near { 0.01 } else { 0.05 }
            {
                continue;
            }
            let most = if is_near {
                unexplained.min(0.6)
            } else {
                proof.unexplained * unexplained.min(0.5)
            };
            let repeats = 1.0 - periodicity(window, hz) < most;
            let may_glide = is_near && gliding < GLIDE.0 && unexplained > 0.05;
            if !repeats && !may_glide {
                continue;
            }
            let powers = harmonics(window, hz);
            let between = || (1u8..).zip(powers).filter(|(k, _)| k % divisor != 0);
            let first = 1 + powers.iter().position(|&power| power > STRONG).unwrap_or(0) as u8;
            let left = || between().filter(|(k, _)| (first..=4 * divisor).contains(k));
            let is_full =
                4 * left().filter(|one| one.1 > proof.present).count() >= 3 * left().count().max(1);
            let share = between().map(|one| one.1).sum::<f32>() / powers.iter().sum::<f32>();
            if powers[0] < LOST
                && if repeats { is_near || is_full } else { is_full && share > GLIDE.1 }
            {
                self.gliding = if repeats { 0 } else { gliding + 1 };
                return hz;
            }
        }
        estimate_hz
    }
}
