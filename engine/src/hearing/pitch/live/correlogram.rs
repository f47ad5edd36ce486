//! The input features of the Live tracker's network: for every pitch, the correlation of the newest
//! sound with the sound one period earlier.
//!
//! Every window ends at the newest sample and is as short as its period allows,
//! so nothing waits for the future. The result does not depend on the level.

use fearless_simd::{Level, dispatch};

use crate::dsp::HighPass;

const TRACKER_RATE: u32 = Correlogram::RATE;
const HOP: usize = Correlogram::HOP;
const BINS: usize = Correlogram::BINS;
/// A semitone below the piano's lowest note.
const LOWEST_HZ: f32 = 25.957;
/// The lowest pitch's period, and room to interpolate.
const LAGS: usize = 624;
/// Each band's (high-pass, low-pass) corner. The first band picks the lowest harmonics out of hiss,
/// and the second the formants out of rumble.
const BANDS_HZ: [(f32, f32); 2] = [(60.0, 600.0), (500.0, 3000.0)];
/// Each running average's time constant: (in periods, minimum in samples). The short one reacts
/// first to a change, and the long one is robust to noise.
const MEMORIES: [(f32, f32); 3] = [(0.35, 24.0), (1.0, 64.0), (3.0, 224.0)];
/// The number of lags from which a bin's correlation is interpolated.
const TAPS: usize = 6;
const TINY: f32 = 1e-30;

/// Sums over time, for each lag.
#[derive(Clone, Copy)]
struct Sums {
    product: [f32; LAGS],
    power: [f32; LAGS],
    lagged_power: [f32; LAGS],
}

impl Sums {
    const ZERO: Self = Self { product: [0.0; _], power: [0.0; _], lagged_power: [0.0; _] };

    #[inline(always)]
    fn correlation(&self, lag: usize) -> f32 {
        self.product[lag] / (self.power[lag] * self.lagged_power[lag] + TINY).sqrt()
    }
}

struct Band {
    filters: [HighPass; 3],
    /// The newest sample comes first.
    past: [f32; HOP + LAGS],
    /// The power of the hop that ends at each lag.
    lagged_power: [f32; LAGS],
    sums: [Sums; MEMORIES.len()],
}

impl Band {
    fn new((low_hz, high_hz): (f32, f32)) -> Self {
        let filters = [low_hz, high_hz, high_hz].map(|hz| HighPass::new(TRACKER_RATE, hz));
        Self { filters, past: [0.0; _], lagged_power: [0.0; _], sums: [Sums::ZERO; _] }
    }

    #[inline(always)]
    fn push(&mut self, hop: &[f32; HOP], kept: &[[f32; LAGS]; MEMORIES.len()]) {
        self.past.copy_within(..LAGS, HOP);
        let [high_pass, low_passes @ ..] = &mut self.filters;
        for (to, &sample) in self.past[..HOP].iter_mut().rev().zip(hop) {
            *to = low_passes.iter_mut().fold(high_pass.step(sample), |x, f| x - f.step(x));
        }
        let mut product = [0.0; LAGS];
        // This many lags at a time stay in registers.
        for (first, product) in (0..).step_by(48).zip(product.as_chunks_mut::<48>().0) {
            let mut products = [0.0; 48];
            for (&now, lagged) in
                self.past[..HOP].iter().zip(self.past[first..].array_windows::<48>())
            {
                for lane in 0..48 {
                    products[lane] += now * lagged[lane];
                }
            }
            *product = products;
        }
        // All but the newest hop's powers were found for an earlier hop.
        self.lagged_power.copy_within(..LAGS - HOP, HOP);
        let mut powers = [0.0; HOP];
        for lagged in self.past.array_windows::<HOP>().take(HOP) {
            for lane in 0..HOP {
                powers[lane] += lagged[lane] * lagged[lane];
            }
        }
        self.lagged_power[..HOP].copy_from_slice(&powers);
        let lagged_power = &self.lagged_power;
        for (sums, kept) in self.sums.iter_mut().zip(kept) {
            for lag in 0..LAGS {
                sums.product[lag] = kept[lag] * sums.product[lag] + product[lag];
                sums.power[lag] = kept[lag] * sums.power[lag] + product[0];
                sums.lagged_power[lag] = kept[lag] * sums.lagged_power[lag] + lagged_power[lag];
            }
        }
    }
}

/// Turns audio into `CHANNELS` rows of `BINS` features, each from -1 to 1.
#[allow(missing_docs, reason = "only the trainer uses it from outside")]
pub struct Correlogram {
    level: Level,
    bands: Box<[Band; BANDS_HZ.len()]>,
    /// The factor by which each sum decays in a hop.
    kept: [[f32; LAGS]; MEMORIES.len()],
    /// Each bin's first lag, and the interpolation weights of the lags from there on.
    taps: Vec<(usize, [f32; TAPS])>,
}

impl Default for Correlogram {
    fn default() -> Self {
        let kept = MEMORIES.map(|(periods, least)| {
            std::array::from_fn(|lag| (-(HOP as f32) / (periods * lag as f32).hypot(least)).exp())
        });
        let lagrange = |bin: usize| {
            let period = TRACKER_RATE as f32 / Self::bin_to_hz(bin as f32);
            let first = period as usize + 1 - TAPS / 2;
            let weight = |tap: usize| {
                let factor = |n: usize| (period - (first + n) as f32) / (tap as f32 - n as f32);
                (0..TAPS).filter(|&n| n != tap).map(factor).product()
            };
            (first, std::array::from_fn(weight))
        };
        Self {
            level: Level::new(),
            bands: BANDS_HZ.map(Band::new).into(),
            kept,
            taps: (0..BINS).map(lagrange).collect(),
        }
    }
}

#[allow(missing_docs, reason = "only the trainer uses it from outside")]
impl Correlogram {
    pub const RATE: u32 = 16_000;
    pub const HOP: usize = 32;
    pub const HOP_S: f32 = Self::HOP as f32 / Self::RATE as f32;
    pub const BINS: usize = 264;
    pub const BINS_PER_OCTAVE: usize = 36;
    pub const CHANNELS: usize = 11;
    /// The network gives the pitch of this many samples before the newest.
    pub const LOOK_AHEAD: usize = 48;

    pub fn bin_to_hz(bin: f32) -> f32 {
        LOWEST_HZ * (bin / Self::BINS_PER_OCTAVE as f32).exp2()
    }

    pub fn hz_to_bin(hz: f32) -> f32 {
        (hz / LOWEST_HZ).log2() * Self::BINS_PER_OCTAVE as f32
    }

    pub fn push(&mut self, hop: &[f32; HOP]) {
        for band in self.bands.iter_mut() {
            dispatch!(self.level, _ => band.push(hop, &self.kept));
        }
    }

    /// One of the first six rows' features, alone.
    pub(super) fn correlation(&self, row: usize, bin: usize) -> f32 {
        let (sums, (first, weights)) =
            (&self.bands[row / 3].sums[row % 3], self.taps[bin.min(BINS - 1)]);
        (first..).zip(weights).map(|(lag, weight)| weight * sums.correlation(lag)).sum()
    }

    pub fn read(&self, features: &mut [f32]) {
        dispatch!(self.level, _ => self.read_all(features));
    }

    #[inline(always)]
    fn read_all(&self, features: &mut [f32]) {
        let (correlations, others) = features.as_chunks_mut::<BINS>().0.split_at_mut(6);
        for (row, sums) in correlations.iter_mut().zip(self.bands.iter().flat_map(|b| &b.sums)) {
            let mut by_lag = [0.0; LAGS];
            for (lag, to) in by_lag.iter_mut().enumerate() {
                *to = sums.correlation(lag);
            }
            for (to, (first, weights)) in row.iter_mut().zip(&self.taps) {
                *to = weights.iter().zip(&by_lag[*first..][..TAPS]).map(|(w, x)| w * x).sum();
            }
        }
        let [low, high] = self.bands.each_ref().map(|band| &band.sums);
        let contrast = |a: f32, b: f32| (a - b) / (a + b + TINY);
        for (bin, (first, _)) in self.taps.iter().enumerate() {
            let lag = first + TAPS / 2;
            let mean = |n: usize| low[n].power[lag] * (1.0 - self.kept[n][lag]);
            // Whether the sound is swelling or dying, and how bright it is.
            others[0][bin] = contrast(low[0].power[lag], low[0].lagged_power[lag]);
            others[1][bin] = contrast(high[0].power[lag], high[0].lagged_power[lag]);
            others[2][bin] = contrast(mean(1), mean(2));
            others[3][bin] = contrast(high[1].power[lag].sqrt(), low[1].power[lag].sqrt());
            others[4][bin] = 2.0 * bin as f32 / BINS as f32 - 1.0;
        }
    }

    pub fn reset(&mut self) {
        // Reset the filters in place. New ones might differ in the last bit, as the compiler
        // constant-folds some of their coefficients.
        for band in self.bands.iter_mut() {
            band.filters.iter_mut().for_each(HighPass::reset);
            (band.past, band.lagged_power, band.sums) = ([0.0; _], [0.0; _], [Sums::ZERO; _]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_repeats_at_its_own_bin_and_not_at_half_its_period() {
        for (bin, level) in [(9, 1.0), (124, 1e-4), (204, 0.1)] {
            let step =
                std::f32::consts::TAU * Correlogram::bin_to_hz(bin as f32) / TRACKER_RATE as f32;
            let wave: Vec<f32> = (0..16_000).map(|n| level * (step * n as f32).sin()).collect();
            let mut correlogram = Correlogram::default();
            wave.as_chunks().0.iter().for_each(|hop| correlogram.push(hop));
            let mut features = [0.0; Correlogram::CHANNELS * BINS];
            correlogram.read(&mut features);
            for row in features.chunks(BINS).take(6) {
                assert!(row[bin] > 0.99 && row[bin + 36] < -0.99, "bin {bin}");
            }
        }
    }
}
