//! The generator of Michelashvili and Wolf (2020), section 3.2, made causal.
//!
//! One sine goes through four WaveNets of the same shape, at 2, 4, 8 and
//! 16 kHz. Loudness is relative to the player's strong notes, where the paper
//! normalises it over a whole clip.

use std::f32::consts::{FRAC_1_SQRT_2, TAU};

use tch::nn::Path;

use super::inputs::Inputs;
use super::network::{Network, Pass};
use super::sizes::{SCALE_HOPS, Size, TOP};
use crate::net::layers::{Conv, GatedLayer, upsample};
use crate::net::signal::Signal;

const STACK: i64 = 10;
const ENCODED: i64 = 80;
/// The standard deviation of the noise on the sine.
const EXCITATION_NOISE: f32 = 0.003;

struct Scale {
    encoder: Conv,
    input: Conv,
    /// Each layer outputs both the residual channels and the skip channels.
    layers: Vec<GatedLayer>,
    output: [Conv; 2],
}

pub struct Paper {
    scales: Vec<Scale>,
}

impl Scale {
    fn new(path: &Path, Size { layers, channels }: Size) -> Self {
        let conv = |path: &Path, name, shape, dilation| {
            Conv::new(path, name, shape, dilation, 1.0).weight_normed(path, name)
        };
        let layer = |n: i64| {
            let path = path / n;
            GatedLayer {
                dilated: conv(&path, "dilated", [channels, 2 * channels, 3], 1 << (n % STACK)),
                condition: conv(&path, "condition", [ENCODED, 2 * channels, 1], 1),
                mix: conv(&path, "mix", [channels, 2 * channels, 1], 1),
            }
        };
        Self {
            encoder: conv(path, "encoder", [1, ENCODED, 1], 1),
            input: conv(path, "input", [1, channels, 1], 1),
            layers: (0..layers).map(layer).collect(),
            output: [("hidden", channels), ("output", 1)]
                .map(|(name, to)| conv(path, name, [channels, to, 1], 1)),
        }
    }

    fn forward(&self, wave: &Signal, loudness: &Signal) -> Signal {
        let encoded = self.encoder.forward(loudness);
        let mut x = self.input.forward(wave);
        let skips = self.layers.iter().map(|layer| {
            let [residual, skip] = layer.forward(&x, &encoded).halves();
            x = x.add(&residual).times(FRAC_1_SQRT_2);
            skip
        });
        let sum = skips.reduce(|sum, skip| sum.add(&skip)).expect("a scale has layers");
        let sum = sum.times((self.layers.len() as f32).sqrt().recip());
        self.output.iter().fold(sum, |x, conv| conv.forward(&x.relu()))
    }
}

impl Paper {
    pub fn new(path: &Path, size: Size) -> Self {
        Self { scales: (0..TOP).map(|n| Scale::new(&(path / "scale" / n), size)).collect() }
    }

    fn play(&self, inputs: &Inputs, top: usize) -> Signal {
        let loudness = inputs.played(&inputs.loudness_db).times(1.0 / 15.0).plus(0.5);
        let sine = inputs.phase_at(0).times(TAU).sin();
        let excitation = sine.add(&inputs.noise_at(0).times(EXCITATION_NOISE));
        (0..=top).fold(excitation, |wave, scale| {
            let wave = if scale == 0 {
                wave
            } else {
                upsample(&wave, SCALE_HOPS[scale] / SCALE_HOPS[scale - 1])
            };
            // There is no generator at 48 kHz, only the upsampler.
            self.scales.get(scale).map(|net| net.forward(&wave, &loudness)).unwrap_or(wave)
        })
    }
}

impl Network for Paper {
    fn pass(&self, inputs: &Inputs, scale: Option<usize>) -> Pass {
        Pass { controls: None, wave: scale.map(|top| self.play(inputs, top)) }
    }

    fn perform(&self, inputs: &Inputs) -> Signal {
        self.play(inputs, TOP)
    }
}
