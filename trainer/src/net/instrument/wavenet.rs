//! One scale's generator: causal, gated, dilated convolutions.

use tch::nn::Path;

use super::control::CONDITIONING;
use super::sizes::Size;
use crate::net::layers::{Conv, GatedLayer, interpolate};
use crate::net::signal::Signal;

/// Filtered copies of the noise, each with its own moving gain.
const NOISE_BANDS: i64 = 3;
const NOISE_TAPS: i64 = 13;
/// The initial level of the network's output, relative to the note.
const FIRST_LEVEL: f32 = 0.02;

/// Adds all that is not a steady harmonic: breath and bow noise, their pulsing
/// with the period, attacks, and the shape of the wave.
pub struct WaveNet {
    noise_filters: Conv,
    gains: Conv,
    input: Conv,
    layers: Vec<GatedLayer>,
    output: Conv,
}

impl WaveNet {
    /// `waves` is the number of input channels, not counting the noise.
    pub fn new(path: &Path, Size { layers, channels }: Size, waves: i64) -> Self {
        let layer = |n: i64| {
            let path = path / n;
            GatedLayer {
                dilated: Conv::new(&path, "dilated", [channels, 2 * channels, 3], 1 << n, 0.7),
                condition: Conv::pointwise(&path, "condition", CONDITIONING, 2 * channels, 0.5),
                mix: Conv::pointwise(&path, "mix", channels, channels, 0.3),
            }
        };
        let net = Self {
            noise_filters: Conv::new(path, "noise_filters", [1, NOISE_BANDS, NOISE_TAPS], 1, 0.05),
            gains: Conv::pointwise(path, "gains", CONDITIONING, NOISE_BANDS + 1, 0.1),
            input: Conv::pointwise(path, "input", waves + NOISE_BANDS, channels, 1.0),
            layers: (0..layers).map(layer).collect(),
            output: Conv::pointwise(path, "output", channels, 1, 0.01),
        };
        tch::no_grad(|| net.start_as_noise(waves));
        net
    }

    /// Initialises the network to pass band-passed noise through its first channel. With random
    /// weights it would start as distortion, and spend its training undoing that.
    fn start_as_noise(&self, waves: i64) {
        for band in 0..NOISE_BANDS {
            let cycles = 0.1 + 0.13 * band as f64;
            for tap in 0..NOISE_TAPS {
                let x = (tap - NOISE_TAPS / 2) as f64 * std::f64::consts::TAU;
                let window = 0.5 + 0.5 * (x / (NOISE_TAPS + 1) as f64).cos();
                let _ = self
                    .noise_filters
                    .kernel
                    .get(band)
                    .get(0)
                    .get(tap)
                    .fill_(0.3 * window * (cycles * x).cos());
            }
        }
        let _ = self.input.kernel.get(0).fill_(0.0).narrow(0, waves, NOISE_BANDS).fill_(0.6);
        let _ = self.output.kernel.get(0).get(0).fill_(1.0);
        for layer in &self.layers {
            let _ = layer.mix.kernel.get(0).fill_(0.0);
        }
    }

    /// `conditioning` is at the frame rate. The other inputs are at this scale's rate.
    pub fn forward(&self, waves: &[&Signal], noise: &Signal, conditioning: &Signal) -> Signal {
        let hop = noise.len(2) / conditioning.len(2);
        let gains = interpolate(&self.gains.forward(conditioning).exp(), hop);
        let noise = self.noise_filters.forward(noise).mul(&gains.slice(1, 0..NOISE_BANDS));
        let mut x = self.input.forward(&Signal::concat(&[waves, &[&noise]].concat(), 1));
        for layer in &self.layers {
            x = x.add(&layer.forward(&x, conditioning));
        }
        let gain = gains.slice(1, NOISE_BANDS..NOISE_BANDS + 1).times(FIRST_LEVEL);
        self.output.forward(&x).mul(&gain)
    }
}
