//! A hit's spectral fingerprint, by which hits are compared.

use std::ops::Range;

use super::filters::{BANDS, Powers, WEIGHTS};
use crate::controls::{Latency, Print};
use crate::dsp::{dot, power_to_db};

/// The time spans that a print covers, in blocks from the hit. They end at 9, 28 and 61 ms.
pub(super) const STRETCHES: [Range<usize>; 3] = [0..6, 6..19, 19..42];
/// A print's floor: 50 dB below the hit's strongest band.
const FLOOR: f32 = 1e-5;
/// The bands from 110 to 440 Hz, from 880 to 3500 Hz, and from 7 kHz up.
const REGISTERS: [Range<usize>; 3] = [1..6, 7..12, 13..BANDS];

/// In decibels: mids and highs relative to lows, highs relative to mids, the level, and late mids
/// and highs relative to early ones.
pub(super) type Traits = [f32; 4];
pub(super) const LEVEL: usize = 2;

/// How many of the stretches have arrived when a hit is reported. Live has only the first.
pub(super) fn stretches(latency: Latency) -> usize {
    if latency == Latency::Live { 1 } else { STRETCHES.len() }
}

fn power(db: f32) -> f32 {
    10f32.powf(0.1 * db)
}

impl Print {
    pub(super) fn new(powers: [Powers; 3]) -> Self {
        let weighted = powers
            .iter()
            .flat_map(|powers| powers.iter().zip(WEIGHTS).map(|(power, weight)| power * weight));
        let floor = FLOOR * weighted.fold(0.0, f32::max);
        Self(powers.map(|powers| powers.map(|power| power_to_db(power + floor))))
    }

    pub(super) fn traits(&self, latency: Latency) -> Traits {
        let (powers, heard) = (self.0.map(|row| row.map(power)), &STRETCHES[..stretches(latency)]);
        let mean = |band: usize| {
            let sum: f32 = heard
                .iter()
                .zip(&powers)
                .map(|(blocks, row)| blocks.len() as f32 * row[band])
                .sum();
            sum / heard[heard.len() - 1].end as f32
        };
        let all: Powers = std::array::from_fn(mean);
        let [low, middle, high] = REGISTERS.map(|bands| all[bands].iter().sum::<f32>());
        let [first, second, last] = powers.map(|row| row[REGISTERS[1].start..].iter().sum::<f32>());
        // The clamps keep one outlying hit from taking a drum for itself.
        let (noisiness, lasting) = (
            ((middle + high) / low).clamp(1e-3, 100.0),
            (last / first.max(second)).clamp(1e-3, 1.5),
        );
        [noisiness, (high / middle).max(0.05), dot(&all, &WEIGHTS), lasting].map(power_to_db)
    }

    /// The RMS difference of two prints in decibels. Only `level_share` of a difference in overall
    /// level counts.
    pub(super) fn distance(&self, other: &Self, latency: Latency, level_share: f32) -> f32 {
        let [own, others] = [self, other].map(|print| print.0[..stretches(latency)].as_flattened());
        let differences = own.iter().zip(others).map(|(a, b)| a - b);
        let ignored = (1.0 - level_share) * differences.clone().sum::<f32>() / own.len() as f32;
        let weighted = differences
            .zip(WEIGHTS.iter().cycle())
            .map(|(x, weight)| (x - ignored).powi(2) * (4.0 * weight).min(1.0));
        (weighted.sum::<f32>() / own.len() as f32).sqrt()
    }
}
