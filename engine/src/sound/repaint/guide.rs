//! The conditioning and the linear predictor that the vocoder's WaveNet gets for one frame.
//!
//! A small WaveNet cannot learn to hold a chord in tune. So, as in LPCNet (Valin and
//! Skoglund, 2019), a linear predictor is fitted to the frame's magnitudes, and the
//! network gives each sample as its difference from that prediction.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use crate::dsp::dot;
use crate::hearing::spectrogram::{PER_OCTAVE, layout};
use crate::sound::wavenet::{compand, expand, quantise};

/// The vocoder's sample rate.
pub const VOCODER_RATE: u32 = 16_000;
/// The vocoder's samples in a frame.
pub const HOP: usize = 256;
/// The number of bins that the WaveNet is conditioned on: all under its Nyquist frequency.
pub const CONDITIONS: usize = 376;
/// The number of floats in [`Guide::signals`], the WaveNet's input at each step.
pub const SIGNALS: usize = 3;
/// The linear predictor's order. A lower order would blur the pitch of low notes.
pub const ORDER: usize = 512;
/// The noise floor that is assumed in a wave of unit level, and added to it in training.
pub const HISS: f32 = 0.002;
/// The sum of the squared responses of all bins to one sine.
const BIN_OVERLAP: f32 = 1.875;
/// The largest prediction residual that can be coded, in units of its expected size.
pub const HEADROOM: f32 = 16.0;

/// For each lag, the autocorrelation of a band of noise in each bin.
static LAGS: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    let correlation = |lag: usize, bin: usize| {
        let turn = TAU * layout(0).hz(bin as f64) * lag as f64 / f64::from(VOCODER_RATE);
        turn.cos() * (-0.5 * (0.5 * turn * 2f64.ln() / PER_OCTAVE as f64).powi(2)).exp()
    };
    (0..=ORDER).map(|lag| (0..CONDITIONS).map(|bin| correlation(lag, bin)).collect()).collect()
});

/// One frame, for a wave that has been divided by its level.
pub struct Guide {
    /// The RMS that the magnitudes stand for.
    pub level: f32,
    /// The network's conditioning.
    pub condition: Vec<f32>,
    /// The weights of the last [`ORDER`] samples, the oldest first.
    weights: Vec<f32>,
    /// The prediction residual that counts as full scale.
    scale: f32,
}

impl Guide {
    /// From a frame's magnitudes, the lowest first.
    pub fn new(magnitudes: impl Iterator<Item = f32>) -> Self {
        let magnitudes: Vec<f32> = magnitudes.chain([0.0; CONDITIONS]).take(CONDITIONS).collect();
        let total = dot(&magnitudes, &magnitudes).max(1e-24);
        let shares: Vec<f64> = magnitudes.iter().map(|x| f64::from(x * x / total)).collect();
        let sum = |bins: &Vec<f64>| bins.iter().zip(&shares).map(|(a, b)| a * b).sum::<f64>();
        let mut correlation: Vec<f64> = LAGS.iter().map(sum).collect();
        correlation[0] += f64::from(HISS).powi(2);
        let (weights, error) = levinson(&correlation);
        Self {
            level: (total / (2.0 * BIN_OVERLAP)).sqrt(),
            condition: shares
                .iter()
                .map(|share| ((share + 1e-8).ln() / 6.0 + 2.0) as f32)
                .collect(),
            weights: weights.iter().rev().map(|&weight| weight as f32).collect(),
            scale: HEADROOM * error.sqrt() as f32,
        }
    }

    /// The next sample, from the last [`ORDER`] or more.
    pub fn predict(&self, wave: &[f32]) -> f32 {
        dot(&wave[wave.len() - ORDER..], &self.weights)
    }

    /// The network's input, from the last sample, its mu-law level, and the prediction.
    pub fn signals(last: f32, level: u8, prediction: f32) -> [f32; SIGNALS] {
        [last / 2.0, 2.0 * compand(expand(level)), prediction / 2.0]
    }

    /// The mu-law level of the residual, `sample - prediction`.
    pub fn encode(&self, prediction: f32, sample: f32) -> u8 {
        quantise((sample - prediction) / self.scale)
    }

    /// The inverse of [`Self::encode`]: the prediction plus the residual that `level` codes.
    pub fn decode(&self, prediction: f32, level: u8) -> f32 {
        prediction + expand(level) * self.scale
    }
}

/// The best linear predictor, the newest sample's weight first, and its mean squared error.
fn levinson(correlation: &[f64]) -> (Vec<f64>, f64) {
    let (mut weights, mut error) = (Vec::<f64>::new(), correlation[0]);
    for order in 1..correlation.len() {
        let known = weights.iter().zip(correlation[..order].iter().rev()).map(|(a, b)| a * b);
        let reflection =
            ((correlation[order] - known.sum::<f64>()) / error).clamp(-0.999_999, 0.999_999);
        let mirrored = weights.iter().zip(weights.iter().rev()).map(|(a, b)| a - reflection * b);
        weights = mirrored.chain([reflection]).collect();
        error *= 1.0 - reflection * reflection;
    }
    (weights, error)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::Cqt;

    #[test]
    fn a_chord_gives_its_level_and_is_predicted_but_another_is_not() {
        let chord = |pitches: [f32; 3]| -> Vec<f32> {
            let sine = |n: u32, hz: f32| {
                (TAU as f32 * (hz * n as f32 / VOCODER_RATE as f32).fract()).sin()
            };
            (0..2 * VOCODER_RATE)
                .map(|n| pitches.iter().map(|&hz| 0.1 * sine(n, hz)).sum())
                .collect()
        };
        let (own, other) = (chord([220.0, 277.0, 659.0]), chord([400.0, 950.0, 1500.0]));
        let cqt = Cqt::new(layout(CONDITIONS), VOCODER_RATE, own.len(), 125);
        let guide = Guide::new(cqt.image(&[cqt.spectrum(&own)]).column(60));
        assert!((guide.level / 0.015f32.sqrt() - 1.0).abs() < 0.02, "{}", guide.level);
        let error = |wave: &[f32]| -> f32 {
            (1000..2000).map(|n| (wave[n] - guide.predict(&wave[..n])).powi(2)).sum()
        };
        assert!(error(&own) < 1e-3 * error(&other));
    }
}
