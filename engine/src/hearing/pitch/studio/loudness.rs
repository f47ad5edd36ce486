//! Level, A-weighted loudness and other measures from a short spectrum.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::window::{LOOK_AHEAD, Tapered, Window};
use crate::dsp::{dot, hann, power_to_db};
use crate::hearing::pitch::stages::TRACKER_RATE;

const SIZE: usize = 512;
const BIN_HZ: f32 = TRACKER_RATE as f32 / SIZE as f32;
/// CREPE's last bin is at 2006 Hz, and it grows unsure before that.
const HIGH_TONE_HZ: f32 = 1800.0;
/// A partial with this share of the power counts as a pure tone.
const HIGH_TONE_SHARE: f32 = 0.9;
/// A partial is an overtone if this share of its power is found at a half or a third of its pitch.
const FUNDAMENTAL_SHARE: f32 = 0.004;
/// The highs start here. A telephone passes nothing above this.
const HIGHS_HZ: f32 = 4500.0;

/// The power spectrum of the 32 ms around a frame.
pub(super) struct Spectrum {
    fft: Arc<dyn RealToComplex<f32>>,
    taper: [f32; SIZE],
    weights: [f32; SIZE / 2 + 1],
    scratch: Vec<Complex32>,
    /// Scaled so that its sum is the signal's mean square.
    power: [f32; SIZE / 2 + 1],
}

impl Spectrum {
    pub fn new() -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(SIZE);
        Self {
            scratch: fft.make_scratch_vec(),
            fft,
            taper: std::array::from_fn(|n| hann(2.0 * n as f32 / SIZE as f32 - 1.0)),
            weights: std::array::from_fn(|bin| a_weight(bin as f32 * BIN_HZ) / a_weight(1000.0)),
            power: [0.0; _],
        }
    }

    pub fn measure(&mut self, window: &Window) {
        let middle = &window[LOOK_AHEAD - SIZE / 2..];
        if middle[..SIZE].iter().all(|&sample| sample == 0.0) {
            return self.power.fill(0.0);
        }
        let mut tapered: [f32; SIZE] = std::array::from_fn(|n| middle[n] * self.taper[n]);
        let mut bins = [Complex32::ZERO; SIZE / 2 + 1];
        self.fft
            .process_with_scratch(&mut tapered, &mut bins, &mut self.scratch)
            .expect("the buffers have the plan's sizes");
        // One side of the spectrum holds half, and a Hann window passes 3/8.
        self.power = bins.map(|bin| bin.norm_sqr() * 16.0 / (3 * SIZE * SIZE) as f32);
    }

    pub fn loudness_db(&self) -> f32 {
        power_to_db(dot(&self.power, &self.weights))
    }

    /// The power in each of the three bands in which a note's first harmonics can lie.
    pub fn registers(&self) -> [f32; 3] {
        [2..10, 10..28, 28..70].map(|bins| self.power[bins].iter().sum())
    }

    /// The share of the power that lies in the highs.
    pub fn highs(&self) -> f32 {
        let highs: f32 = self.power[(HIGHS_HZ / BIN_HZ) as usize..].iter().sum();
        highs / self.power.iter().sum::<f32>().max(f32::MIN_POSITIVE)
    }

    /// The pitch and the share of the power of a whistle above CREPE's range.
    pub fn high_tone(&self) -> Option<(f32, f32)> {
        let peak = (3..SIZE / 2 - 3).max_by(|&a, &b| self.power[a].total_cmp(&self.power[b]))?;
        let lobe = peak - 3..=peak + 3;
        let power: f32 = self.power[lobe.clone()].iter().sum();
        let hz = lobe.map(|bin| bin as f32 * BIN_HZ * self.power[bin]).sum::<f32>() / power;
        let share = power / self.power.iter().sum::<f32>();
        let has_fundamental = [2.0, 3.0].into_iter().any(|k| {
            let near =
                self.power.iter().skip(((hz / k / BIN_HZ) as usize).saturating_sub(1)).take(4);
            near.sum::<f32>() > FUNDAMENTAL_SHARE * power
        });
        (hz > HIGH_TONE_HZ && share > HIGH_TONE_SHARE && !has_fundamental)
            .then_some((hz, share.min(1.0)))
    }
}

/// The A-weighting of power, up to a constant, from its four pole frequencies.
fn a_weight(hz: f32) -> f32 {
    let high_pass = |pole_hz: f32| hz * hz / (hz * hz + pole_hz * pole_hz);
    high_pass(20.6).powi(2)
        * high_pass(107.7)
        * high_pass(737.9)
        * (1.0 - high_pass(12_194.0)).powi(2)
}

/// The RMS level over 20 ms, or over two periods of a low note: short enough
/// for an attack, yet with no ripple at the pitch.
pub(super) fn level_db(window: &Window, f0_hz: Option<f32>) -> f32 {
    let half = f0_hz.map_or(0.0, |hz| TRACKER_RATE as f32 / hz).max(160.0);
    power_to_db(Tapered::new(window, half).power)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sines_read_as_the_a_weighting_table_says() {
        let mut spectrum = Spectrum::new();
        for (hz, weight_db) in [(125.0, -16.1), (250.0, -8.6), (1000.0, 0.0), (4000.0, 1.0)] {
            let step = std::f32::consts::TAU * hz / TRACKER_RATE as f32;
            let window = std::array::from_fn(|n| (step * n as f32).sin());
            spectrum.measure(&window);
            assert!((spectrum.loudness_db() + 3.01 - weight_db).abs() < 0.3, "{hz} Hz");
            assert!((level_db(&window, Some(hz)) + 3.01).abs() < 0.05, "{hz} Hz");
        }
    }
}
