//! The chord tracker's network: convolutions along the keys.

use tch::nn::Path;
use tch::{Device, Kind, Reduction, Tensor};
use timbrel_engine::internal::Spectra;

use super::examples::Examples;
use crate::net::{Plane, Signal, full_name, record};
use crate::train::Losses;

const KEYS: i64 = Spectra::KEYS as i64;
const SEMITONES: i64 = Spectra::SEMITONES as i64;
const PER_PARTIAL: i64 = 16;
const WIDTH: i64 = 40;
/// Offsets in semitones from a key: to its harmonics, and to the keys whose harmonic it may be.
const STACK: [i64; 11] = [-24, -19, -12, 0, 12, 19, 24, 28, 31, 34, 36];
/// Each later layer's dilation: the interval in semitones at which it compares keys.
const DILATIONS: [i64; 4] = [12, 1, 19, 7];
/// Each loss's (name, weight), in the order of the network's outputs.
const WEIGHTS: [(&str, f64); 4] =
    [("sounds", 1.0), ("struck", 1.0), ("tuning", 1.0), ("level", 0.15)];

pub struct Network {
    partials: Plane,
    stack: Plane,
    /// A learned bias for each key, since convolutions cannot tell high from low.
    register: (String, Tensor),
    /// Feeds a summary of all the keys back to each key.
    whole: Plane,
    layers: Vec<Plane>,
    output: Plane,
}

impl Network {
    pub fn new(path: &Path) -> Self {
        let layer = |&dilation: &i64| {
            Plane::new(&(path / dilation), "layer", [WIDTH; 2], [1, 3], 0.6).dilated([1, dilation])
        };
        let answers = (Spectra::LOOK_AHEAD.len() * Spectra::ANSWERS) as i64;
        Self {
            partials: Plane::new(
                path,
                "partials",
                [Spectra::CHANNELS as i64, PER_PARTIAL],
                [1, 3],
                1.5,
            ),
            stack: Plane::new(
                path,
                "stack",
                [STACK.len() as i64 * PER_PARTIAL, WIDTH],
                [1, 1],
                1.4,
            ),
            register: (full_name(path, "register"), path.zeros("register", &[1, WIDTH, 1, KEYS])),
            whole: Plane::new(path, "whole", [WIDTH; 2], [1, 1], 0.3),
            layers: DILATIONS.iter().map(layer).collect(),
            output: Plane::new(path, "output", [WIDTH, answers], [1, 1], 0.1),
        }
    }

    fn forward(&self, features: &Signal) -> Signal {
        let partials = self.partials.forward(&features.times(4.0).packed(Kind::Float)).relu();
        let zeros = |semitones| {
            let shape = [partials.len(0), PER_PARTIAL, 1, semitones];
            Signal::from(Tensor::zeros(shape, (Kind::Float, features.value.device())))
                .packed(Kind::Float)
        };
        let (below, above) = (-STACK[0], KEYS + STACK[STACK.len() - 1] - SEMITONES);
        let padded = Signal::concat(&[&zeros(below), &partials, &zeros(above)], 3);
        let shifted = STACK.map(|shift| padded.slice(3, below + shift..below + shift + KEYS));
        let register = Signal::weight(&self.register.0, self.register.1.shallow_clone());
        let mut x = self
            .stack
            .forward(&Signal::concat(&shifted.each_ref(), 1).packed(Kind::Float))
            .add(&register);
        for (n, layer) in self.layers.iter().enumerate() {
            let active = x.relu();
            x = x.add(&layer.forward(&active));
            if n == 1 {
                x = x.add(&self.whole.forward(&active.sum(3).times(2.0 / KEYS as f32)));
            }
        }
        // Bias the outputs towards their priors: few keys sound at a time, and fewer are struck.
        let usual = features.constant(&[-1.5, -2.5, 0.0, -0.5].repeat(2), &[1, -1, 1, 1]);
        self.output
            .forward(&x.relu())
            .add(&usual)
            .mul(&features.constant(&[2.0, 2.0, 0.3, 1.0].repeat(2), &[1, -1, 1, 1]))
    }

    /// Returns (the total loss, its parts and each look-ahead's frame-level F-measure).
    pub fn losses(&self, examples: &Examples) -> (Tensor, Losses) {
        let Examples { features, answers, weights } = examples;
        let guesses = self.forward(&features.shallow_clone().into()).value.reshape_as(answers);
        let [guesses, answers, weights] = [&guesses, answers, weights].map(|all| all.unbind(2));
        let (mut sum, mut parts) = (Tensor::from(0f32), Losses::new());
        for (n, (name, weight)) in WEIGHTS.into_iter().enumerate() {
            let each = match n {
                0 | 1 => guesses[n].binary_cross_entropy_with_logits::<Tensor>(
                    &answers[n],
                    None,
                    None,
                    Reduction::None,
                ),
                _ => (&guesses[n] - &answers[n]).abs(),
            };
            let loss = (each * &weights[n]).sum(None) / features.size()[0];
            parts.insert(name.into(), loss.double_value(&[]));
            sum += loss * weight;
        }
        let (said, truth) = (guesses[0].gt(0.0) * &weights[0], &answers[0] * &weights[0]);
        let count = |all: Tensor| all.sum_dim_intlist(&[0, 2][..], false, None);
        let f_measure = count(&said * &truth) * 2.0 / count(said + truth).clamp_min(1.0);
        for (n, name) in ["F, Studio", "F, Live"].into_iter().enumerate() {
            parts.insert(name.into(), f_measure.double_value(&[n as i64]));
        }
        (sum, parts)
    }

    pub fn export(&self, device: Device) -> Vec<u8> {
        let port = ("features", &[1, Spectra::CHANNELS as i64, 1, SEMITONES][..]);
        record([port], device, |[features]| self.forward(&features))
    }
}
