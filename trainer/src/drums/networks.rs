//! The drum model's networks, except the autoregressive decoders.

use serde::Serialize;
use tch::Tensor;
use tch::nn::Path;
use timbrel_engine::drums::Domain;
use timbrel_engine::internal::drums::{DRUMS, FEATURES, POINTS, POOL, ROWS, SEGMENT, SIGNALS};

use crate::net::{Conv, Signal, WaveNetSize};

/// The layers after which the encoder's dilation starts again from 1.
const CYCLE: i64 = 9;
const HIDDEN: i64 = 256;
pub const FRAMES: i64 = (SEGMENT / POOL) as i64;

#[derive(Clone, Copy, Serialize)]
pub struct Design {
    pub encoder_layers: i64,
    pub encoder_channels: i64,
    pub latent: i64,
    pub confusion_channels: i64,
    pub decoder: WaveNetSize,
}

/// A non-causal WaveNet that is shared by all domains.
pub struct Encoder {
    input: Conv,
    layers: Vec<[Conv; 2]>,
    output: Conv,
}

impl Encoder {
    pub fn new(path: &Path, design: &Design) -> Self {
        let width = design.encoder_channels;
        let layer = |n: i64| {
            let dilated =
                Conv::new(&(path / n), "dilated", [width, width, 3], 1 << (n % CYCLE), 1.4);
            [dilated.centred(), Conv::pointwise(&(path / n), "mix", width, width, 0.7)]
        };
        Self {
            input: Conv::new(path, "input", [SIGNALS as i64, width, 3], 1, 1.5).centred(),
            layers: (0..design.encoder_layers).map(layer).collect(),
            output: Conv::pointwise(path, "output", width, design.latent, 1.0),
        }
    }

    /// Returns the latent, `[batch, latent, frame]`.
    pub fn forward(&self, wave: &Signal) -> Signal {
        let residual = |x: Signal, [dilated, mix]: &[Conv; 2]| {
            x.add(&mix.forward(&dilated.forward(&x.relu()).relu()))
        };
        let x = self.layers.iter().fold(self.input.forward(wave), residual);
        // Pooling before the output layer gives the same result as the paper's order,
        // for less work.
        let sums = x.reshape(&[x.len(0), -1, POOL as i64]).sum(2).reshape(&[x.len(0), -1, FRAMES]);
        self.output.forward(&sums.times(1.0 / POOL as f32))
    }
}

/// Classifies a latent's domain. The encoder is trained to defeat this classifier.
pub struct Confusion([Conv; 4]);

impl Confusion {
    pub fn new(path: &Path, design: &Design) -> Self {
        let width = design.confusion_channels;
        let layer = |name, from| Conv::new(path, name, [from, width, 3], 1, 1.0).centred();
        let output = Conv::pointwise(path, "output", width, Domain::ALL.len() as i64, 1.0);
        Self([layer("0", design.latent), layer("1", width), layer("2", width), output])
    }

    /// Returns logits. The gradient that flows back to `latent` is reversed, and scaled
    /// by `weight`.
    pub fn forward(&self, latent: &Tensor, weight: f64) -> Tensor {
        let reversed = latent.detach() + (latent.detach() - latent) * weight;
        let hidden =
            self.0[..3].iter().fold(reversed, |x, conv| conv.forward(&x.into()).value.elu());
        self.0[3].forward(&hidden.tanh().into()).value.mean_dim(2, false, None)
    }
}

/// Dense layers, on examples that lie side by side as `[1, input, example]`.
pub struct Stack {
    input: Conv,
    layers: Vec<Conv>,
    outputs: Vec<Conv>,
}

impl Stack {
    /// Classifies a hit's domain from its band features.
    pub fn classifier(path: &Path) -> Self {
        Self::new(path, FEATURES as i64, &[Domain::ALL.len() as i64])
    }

    /// Gives all three drums' shapes from a latent.
    pub fn parallel(path: &Path, design: &Design) -> Self {
        Self::new(path, design.latent * FRAMES, &[96, (DRUMS.len() * ROWS * POINTS) as i64])
    }

    fn new(path: &Path, inputs: i64, outputs: &[i64]) -> Self {
        let widths = [&[HIDDEN], outputs].concat();
        let output = |(n, pair): (usize, &[i64])| {
            Conv::pointwise(&(path / n), "output", pair[0], pair[1], 0.3)
        };
        Self {
            input: Conv::pointwise(path, "input", inputs, HIDDEN, 1.0),
            layers: (0..3)
                .map(|n| Conv::pointwise(&(path / n), "hidden", HIDDEN, HIDDEN, 0.7))
                .collect(),
            outputs: widths.windows(2).enumerate().map(output).collect(),
        }
    }

    pub fn forward(&self, x: &Signal) -> Signal {
        let x = self
            .layers
            .iter()
            .fold(self.input.forward(x), |x, layer| x.add(&layer.forward(&x.relu())));
        self.outputs.iter().fold(x.relu(), |x, output| output.forward(&x))
    }
}
