//! The classifier's input features for a hit. None of them depends on the file's level.
//!
//! A hi-hat under a snare cannot be told from a brighter snare, but it can from the same snare a
//! beat later. So each hit is also compared with similar hits near it.

use super::bands::{BANDS, BandMeter, MOMENTS, Powers, rise};
use crate::dsp::dot;

/// The number of features for each hit.
pub const FEATURES: usize = BANDS * (MOMENTS.len() + 3) + 2;
/// A hit is compared with this many hits before it, and as many after.
const NEIGHBOURS: usize = 10;
/// A neighbour's weight falls by a factor of e when its cosine similarity is this much under 1.
const LIKENESS: f32 = 0.04;
/// Two strokes on one drum have at least this cosine similarity.
const SAME: f32 = 0.85;

/// What is measured of one hit.
pub(crate) struct Spectra {
    powers: [Powers; MOMENTS.len()],
    /// The total power of the hit's rise.
    power: f32,
    /// The rise as a unit vector of band amplitudes.
    colour: Powers,
    /// The logarithms of `colour`, with a floor at -50 dB.
    logs: Powers,
}

impl Spectra {
    pub(super) fn new(band_meter: &BandMeter, sound: &[f32], at: usize) -> Self {
        let powers = MOMENTS.map(|moment| band_meter.powers(sound, at as isize + moment));
        let (rise, power) = (rise(&powers), rise(&powers).iter().sum::<f32>() + 1e-20);
        let colour = rise.map(|band| (band / power).sqrt());
        Self { powers, power, colour, logs: colour.map(|x| (x + 0.003).ln()) }
    }

    /// Whether the two may be one sound.
    pub fn resembles(&self, other: &Self) -> bool {
        dot(&self.colour, &other.colour) > SAME
    }

    /// The hits `before` and `after` this one come nearest first.
    pub fn features<'a>(
        &self,
        before: impl Iterator<Item = &'a Self> + Clone,
        after: impl Iterator<Item = &'a Self> + Clone,
    ) -> [f32; FEATURES] {
        let others = before.take(NEIGHBOURS).chain(after.take(NEIGHBOURS));
        let loudest = self.powers[2..].iter().flatten().copied().fold(1e-20, f32::max);
        let cells = self.powers.iter().flatten().map(|x| (x / loudest + 1e-6).ln() / 4.0 + 1.7);
        let likeness = |other: &Self| ((dot(&self.colour, &other.colour) - 1.0) / LIKENESS).exp();
        let weights: [f32; 2 * NEIGHBOURS] = filled(others.clone().map(likeness));
        let total = weights.iter().sum::<f32>() + 0.05;
        // How far this hit exceeds similar hits in a band, and how far they exceed it.
        let excess = |(sign, band): (f32, usize)| {
            let each =
                others.clone().map(|other| (sign * (self.logs[band] - other.logs[band])).max(0.0));
            2.0 * each.zip(&weights).map(|(excess, weight)| excess * weight).sum::<f32>() / total
        };
        let excesses = [1.0, -1.0].into_iter().flat_map(|sign| (0..BANDS).map(move |n| (sign, n)));
        // How far this hit exceeds the weakest neighbour in a band. In the highs, that neighbour is
        // typically a lone hi-hat.
        let over_least = |band: usize| {
            let each = others.clone().map(|other| {
                self.logs[band] - other.logs[band] + 0.5 * (self.power / other.power).ln()
            });
            each.fold(0.0, f32::max).min(4.0) / 2.0
        };
        let strongest = others.clone().map(|other| other.power).fold(self.power, f32::max);
        let place = [(self.power / strongest + 1e-4).ln() / 3.0, total.min(4.0) / 2.0];
        filled(cells.chain(excesses.map(excess)).chain((0..BANDS).map(over_least)).chain(place))
    }
}

/// Collects `values` into an array, padded with zeros.
fn filled<const N: usize>(mut values: impl Iterator<Item = f32>) -> [f32; N] {
    std::array::from_fn(|_| values.next().unwrap_or(0.0))
}

/// [`FEATURES`] floats for the hit at each of these samples.
pub fn features(band_meter: &BandMeter, sound: &[f32], hits: &[usize]) -> Vec<Vec<f32>> {
    let heard: Vec<Spectra> = hits.iter().map(|&at| Spectra::new(band_meter, sound, at)).collect();
    let of_hit =
        |n: usize| heard[n].features(heard[..n].iter().rev(), heard[n + 1..].iter()).into();
    (0..hits.len()).map(of_hit).collect()
}
