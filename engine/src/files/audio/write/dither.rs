//! Quantises floats to integers, with dither.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::files::audio::sanitise;

/// Dither stops once this many frames have needed no rounding. So silence stays silent, and
/// a file that passes through keeps its bits.
const HOLD: usize = 256;

pub struct Quantiser {
    full_scale: f64,
    hold: usize,
    /// The samples that are still to be dithered.
    left: usize,
    random: Pcg32,
    clipped: u64,
    peak: f32,
}

impl Quantiser {
    pub fn new(bits: u16, channels: usize) -> Self {
        let (full_scale, random) = (f64::from(bits - 1).exp2(), Pcg32::seed_from_u64(0));
        Self { full_scale, hold: HOLD * channels, left: 0, random, clipped: 0, peak: 0.0 }
    }

    /// Rounds with triangular dither of one step each way.
    pub fn round(&mut self, samples: &[f32]) -> impl Iterator<Item = i32> {
        samples.iter().copied().map(sanitise).map(|sample| {
            let mut steps = f64::from(sample) * self.full_scale;
            // A sample this near a step needs no dither, so the end of a reverb tail adds no noise
            // floor.
            let is_whole = (steps - steps.round()).abs() < 1e-3;
            self.left = if is_whole { self.left.saturating_sub(1) } else { self.hold };
            if self.left > 0 {
                steps += self.random.random::<f64>() - self.random.random::<f64>();
            }
            self.clipped += u64::from(sample.abs() > 1.0);
            self.peak = self.peak.max(sample.abs());
            steps.round().clamp(-self.full_scale, self.full_scale - 1.0) as i32
        })
    }

    pub fn remark(&self) -> Option<String> {
        let (clipped, over_db) = (self.clipped, (200.0 * self.peak.log10()).ceil() / 10.0);
        (clipped > 0).then(|| {
            format!("{clipped} samples were clipped; lower the gain by {over_db} dB, or write 32-bit WAV")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounded(samples: &[f32]) -> Vec<i32> {
        Quantiser::new(16, 1).round(samples).collect()
    }

    #[test]
    fn the_error_has_no_bias_and_the_same_power_at_every_level() {
        for steps in [0.1, 0.25, 0.5, -7.8] {
            let all = rounded(&[steps / 32_768.0; 40_000]);
            let mean =
                |power: i32| all.iter().map(|&x| (x as f32 - steps).powi(power)).sum::<f32>() / 4e4;
            assert!(mean(1).abs() < 0.01 && (mean(2) - 0.25).abs() < 0.01, "{steps}");
        }
    }

    #[test]
    fn what_needs_no_rounding_gets_no_dither() {
        assert_eq!(rounded(&[0.0, -1.0, 0.5, 3.0 / 32_768.0]), [0, -32_768, 16_384, 3]);
        let ending = rounded(&[vec![0.123_456; 9], vec![0.0; 999]].concat());
        assert!(
            ending[9..HOLD].iter().any(|&x| x != 0) && ending[9 + HOLD..].iter().all(|&x| x == 0)
        );
    }

    #[test]
    fn an_over_is_clipped_and_told() {
        let mut quantiser = Quantiser::new(24, 1);
        let all: Vec<i32> = quantiser.round(&[1.0, 2.0, -1.5, f32::NAN]).collect();
        assert_eq!(all, [8_388_607, 8_388_607, -8_388_608, 0]);
        assert!(
            quantiser
                .remark()
                .unwrap()
                .starts_with("2 samples were clipped; lower the gain by 6.1 dB")
        );
    }
}
