//! What the classifier is told of a hit. None of it depends on the file's level.
//!
//! A hi-hat under a snare cannot be told from a brighter snare, but it can from the same snare
//! a beat later. So each hit is also held against those near it that sound like it.

use super::bands::{BANDS, Ear, MOMENTS, Powers, rise};
use crate::dsp::dot;

/// The floats for each hit.
pub const FEATURES: usize = BANDS * (MOMENTS.len() + 3) + 2;
/// The hits before and after that are compared.
const NEIGHBOURS: usize = 10;
/// A neighbour counts for less by e when its cosine with the hit is this much under 1.
const LIKENESS: f32 = 0.04;

struct Heard {
    powers: [Powers; MOMENTS.len()],
    /// The power of its rise.
    power: f32,
    /// Its rise, as a vector of amplitudes whose length is 1.
    colour: Powers,
    /// The logarithms of those, down to -50 dB.
    logs: Powers,
}

impl Heard {
    fn new(ear: &Ear, sound: &[f32], at: usize) -> Self {
        let powers = MOMENTS.map(|moment| ear.powers(sound, at as isize + moment));
        let (rise, power) = (rise(&powers), rise(&powers).iter().sum::<f32>() + 1e-20);
        let colour = rise.map(|band| (band / power).sqrt());
        Self { powers, power, colour, logs: colour.map(|x| (x + 0.003).ln()) }
    }

    fn among<'a>(&self, others: impl Iterator<Item = &'a Self> + Clone) -> [f32; FEATURES] {
        let loudest = self.powers[2..].iter().flatten().copied().fold(1e-20, f32::max);
        let cells = self.powers.iter().flatten().map(|x| (x / loudest + 1e-6).ln() / 4.0 + 1.7);
        let likeness = |other: &Self| ((dot(&self.colour, &other.colour) - 1.0) / LIKENESS).exp();
        let weights: [f32; 2 * NEIGHBOURS] = filled(others.clone().map(likeness));
        let total = weights.iter().sum::<f32>() + 0.05;
        // How far it stands over the like hits, and how far they stand over it.
        let excess = |(sign, band): (f32, usize)| {
            let each =
                others.clone().map(|other| (sign * (self.logs[band] - other.logs[band])).max(0.0));
            2.0 * each.zip(&weights).map(|(excess, weight)| excess * weight).sum::<f32>() / total
        };
        let excesses = [1.0, -1.0].into_iter().flat_map(|sign| (0..BANDS).map(move |n| (sign, n)));
        // The least that any hit has in a band, against this one: in the highs, a lone hi-hat.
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

/// Zeros follow the last of `values`.
fn filled<const N: usize>(mut values: impl Iterator<Item = f32>) -> [f32; N] {
    std::array::from_fn(|_| values.next().unwrap_or(0.0))
}

/// The hits before, for a stream that has none after.
#[derive(Default)]
pub(super) struct Neighbours([Option<Heard>; NEIGHBOURS]);

impl Neighbours {
    /// [`FEATURES`] floats for the hit at this sample, which is then one of them.
    pub fn features(&mut self, ear: &Ear, sound: &[f32], at: usize) -> [f32; FEATURES] {
        let heard = Heard::new(ear, sound, at);
        let features = heard.among(self.0.iter().flatten());
        self.0.rotate_right(1);
        self.0[0] = Some(heard);
        features
    }
}

/// [`FEATURES`] floats for the hit at each of these samples.
pub fn features(ear: &Ear, sound: &[f32], hits: &[usize]) -> Vec<Vec<f32>> {
    let heard: Vec<Heard> = hits.iter().map(|&at| Heard::new(ear, sound, at)).collect();
    let of_hit = |n: usize| {
        let (before, after) = (heard[..n].iter().rev(), heard[n + 1..].iter());
        heard[n].among(before.take(NEIGHBOURS).chain(after.take(NEIGHBOURS))).into()
    };
    (0..hits.len()).map(of_hit).collect()
}
