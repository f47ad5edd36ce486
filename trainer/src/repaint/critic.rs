//! The discriminator, which tells an instrument's real spectrograms from generated ones.

use tch::nn::Path;
use tch::{Kind, Tensor};

use super::generator::{PER_SEMITONE, fold};
use super::preset::{Adversary, CriticInput};
use crate::net::{Plane, Signal};

pub struct Critic {
    /// A learned bias for each semitone, if the input is folded by semitone as in the generator.
    register: Option<Tensor>,
    layers: Vec<Plane>,
    /// The output layer: a score for each patch, or one linear score over all the features.
    verdict: Verdict,
}

enum Verdict {
    Patches(Plane),
    Whole(Tensor),
}

impl Critic {
    pub fn new(path: &Path, Adversary { width, sight, .. }: Adversary, size: [usize; 2]) -> Self {
        if sight == CriticInput::Harmonics {
            return Self::harmonic(path, width, size[0] as i64 / PER_SEMITONE);
        }
        let patches = sight == CriticInput::Patches;
        let widths = [1, width, 2 * width, 4 * width, 8 * width, 8 * width];
        let layer = |n: usize| {
            let stride = if patches && n == 3 { 1 } else { 2 };
            Plane::new(path, &n.to_string(), [widths[n], widths[n + 1]], [4, 4], 1.4)
                .strided([stride; 2])
        };
        let verdict = if patches {
            Verdict::Patches(Plane::new(path, "verdict", [8 * width, 1], [4, 4], 0.3))
        } else {
            let features = 8 * width * (size[0] / 32 * (size[1] / 32)) as i64;
            Verdict::Whole(path.randn(
                "verdict",
                &[features, 1],
                0.0,
                0.3 / (features as f64).sqrt(),
            ))
        };
        let layers = (0..if patches { 4 } else { 5 }).map(layer).collect();
        Self { register: None, layers, verdict }
    }

    /// A discriminator that sees each partial with its harmonics, and with a second of its decay.
    fn harmonic(path: &Path, width: i64, semitones: i64) -> Self {
        let plane = |name, from, taps| Plane::new(path, name, [from, width], taps, 1.4);
        Self {
            register: Some(path.zeros("register", &[1, width, semitones, 1])),
            layers: vec![
                plane("input", 2 * PER_SEMITONE, [3, 3]).strided([1, 2]),
                plane("octave", width, [3, 3]).dilated([12, 1]).strided([1, 2]),
                plane("twelfth", width, [3, 3]).dilated([19, 2]).strided([1, 2]),
                plane("fifth", width, [3, 3]).dilated([7, 2]),
            ],
            verdict: Verdict::Patches(Plane::new(path, "verdict", [width, 1], [3, 1], 0.3)),
        }
    }

    /// The score is higher for images that seem real.
    pub fn score(&self, image: &Tensor) -> Tensor {
        let leaky = |x: Tensor| Signal::from(x.relu() * 0.8 + x * 0.2);
        let image = Signal::from(image.shallow_clone());
        let first = match &self.register {
            Some(register) => self.layers[0].forward(&fold(&image, Kind::Float).1).value + register,
            None => self.layers[0].forward(&image).value,
        };
        let x =
            self.layers[1..].iter().fold(leaky(first), |x, layer| leaky(layer.forward(&x).value));
        match &self.verdict {
            Verdict::Patches(plane) => plane.forward(&x).value,
            Verdict::Whole(weights) => x.value.flatten(1, -1).mm(weights),
        }
    }

    /// The loss for classifying `image` as real if `real` is set, or else as generated.
    pub fn loss(&self, image: &Tensor, real: bool) -> Tensor {
        let score = self.score(image);
        match self.verdict {
            Verdict::Patches(_) => (score - f64::from(real)).square().mean(None),
            Verdict::Whole(_) => (if real { -score } else { score }).softplus().mean(None),
        }
    }
}

/// The gradient penalty of Gulrajani and others, 2017. It holds the gradient norm of `score` to 1
/// at points between real and generated images, by double backpropagation, not finite differences.
pub fn gradient_penalty(
    score: impl Fn(&Tensor) -> Tensor,
    [real, made]: [&Tensor; 2],
    shares: &[f32],
) -> Tensor {
    let shares = Tensor::from_slice(shares).view([-1, 1, 1, 1]).to_device(real.device());
    let between = real.lerp_tensor(made, &shares).detach().set_requires_grad(true);
    let slope = &Tensor::run_backward(&[score(&between).sum(None)], &[&between], true, true)[0];
    let length =
        (slope.square().sum_dim_intlist(&[1, 2, 3][..], false, Kind::Float) + 1e-12).sqrt();
    (length - 1.0).square().mean(None)
}
