//! Picks a pitch from CREPE's activations, using the past only.
//!
//! This is the forward pass of a Viterbi decoder. Costs are in natural-log
//! units of activation.

use super::crepe::{BINS, BINS_PER_OCTAVE, bin_to_hz};
use crate::hearing::pitch::peaks::{self, highest};

/// The cost of each bin moved in a frame. Vibrato and slides are nearly free.
const GLIDE_COST: f32 = 0.05;
/// The cost of any leap. A clear new note outweighs it within a frame.
const LEAP_COST: f32 = 1.5;
/// The extra cost of a leap by an octave, which is CREPE's usual mistake.
const OCTAVE_COST: f32 = 4.5;
/// Limits how much one frame can count against the note that is sounding.
const ACTIVATION_FLOOR: f32 = 0.03;
/// Bins on each side of a peak that belong to it.
const PEAK_REACH: usize = 4;

pub(super) struct Decoder {
    /// The score of the best path to each bin, relative to the best of all.
    scores: [f32; BINS],
    best: usize,
}

impl Decoder {
    pub fn new() -> Self {
        Self { scores: [0.0; BINS], best: 0 }
    }

    /// Returns the pitch in Hz and its activation. Earlier frames count only if `in_note`, as a
    /// note may start at any pitch.
    pub fn step(&mut self, activation: &[f32; BINS], in_note: bool) -> (f32, f32) {
        let scores: [f32; BINS] = std::array::from_fn(|bin| {
            let past = if in_note { self.arrival(bin) } else { 0.0 };
            past + (activation[bin] + ACTIVATION_FLOOR).ln()
        });
        self.best = highest(&scores, 0..BINS);
        self.scores = scores.map(|score| score - scores[self.best]);

        let peak = highest(activation, near(self.best));
        let weight: f32 = activation[near(peak)].iter().sum();
        let offset: f32 = near(peak).map(|bin| (bin as f32 - peak as f32) * activation[bin]).sum();
        (bin_to_hz(peak as f32 + offset / weight.max(1e-12)), activation[peak])
    }

    /// Shifts the paths to follow a pitch that changed by `factor` while the network was skipped.
    pub fn glide(&mut self, factor: f32) {
        let (bins, scores) =
            ((factor.log2() * BINS_PER_OCTAVE as f32).round() as isize, self.scores);
        let moved = |bin: usize, by: isize| bin.saturating_add_signed(by).min(BINS - 1);
        self.scores = std::array::from_fn(|bin| scores[moved(bin, -bins)]);
        self.best = moved(self.best, bins);
    }

    fn arrival(&self, bin: usize) -> f32 {
        let octave = bin.abs_diff(self.best).abs_diff(BINS_PER_OCTAVE) <= PEAK_REACH;
        let leap = -LEAP_COST - if octave { OCTAVE_COST } else { 0.0 };
        near(bin)
            .map(|from| self.scores[from] - GLIDE_COST * from.abs_diff(bin) as f32)
            .fold(leap, f32::max)
    }
}

fn near(bin: usize) -> std::ops::Range<usize> {
    peaks::near::<BINS>(bin, PEAK_REACH)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bins decoded from frames that each have one clear peak.
    fn decode(peaks: &[usize], in_note: bool) -> Vec<usize> {
        let mut decoder = Decoder::new();
        let mut decode = |(n, &peak): (usize, &usize)| {
            let bump = |bin: usize| 0.9 * (-0.3 * bin.abs_diff(peak).pow(2) as f32).exp();
            let (hz, _) = decoder.step(&std::array::from_fn(bump), in_note && n > 0);
            (60.0 * (hz / bin_to_hz(0.0)).log2()).round() as usize
        };
        peaks.iter().enumerate().map(&mut decode).collect()
    }

    #[test]
    fn a_brief_octave_error_is_ignored() {
        let bins = decode(&[100, 100, 100, 160, 100, 100, 40, 100], true);
        assert!(bins.iter().all(|bin| bin.abs_diff(100) <= 8), "{bins:?}");
    }

    #[test]
    fn a_held_octave_is_followed() {
        assert_eq!(decode(&[100, 100, 160, 160, 160], true)[4], 160);
    }

    #[test]
    fn other_leaps_and_new_notes_are_followed_at_once() {
        assert_eq!(decode(&[100, 100, 135, 110], true), [100, 100, 135, 110]);
        assert_eq!(decode(&[100, 160, 100], false), [100, 160, 100]);
    }
}
