//! The Live tracker's network: convolutions along the pitch axis.

use tch::kind::FLOAT_CPU;
use tch::nn::Path;
use tch::{Kind, Tensor};
use timbrel_engine::internal::Correlogram;

use super::examples::Examples;
use crate::net::{Conv, Signal};
use crate::onnx::Recorder;

const BINS: i64 = Correlogram::BINS as i64;
const CENTS_PER_BIN: f64 = 1200.0 / Correlogram::BINS_PER_OCTAVE as f64;
const CHANNELS: i64 = 24;
/// Each layer looks this many bins up and down: at a bin's neighbours, or at the pitches that could
/// be mistaken for it, at frequency ratios of 2, 3, 3/2 and 4.
const DILATIONS: [i64; 7] = [2, 36, 57, 5, 21, 72, 1];
/// The standard deviation, in bins, of the Gaussian target around the true pitch.
const BLUR: f64 = 0.6;

pub struct Network {
    input: Conv,
    layers: Vec<Conv>,
    output: Conv,
}

impl Network {
    pub fn new(path: &Path) -> Self {
        let layer = |(n, dilation)| {
            Conv::new(&(path / n), "layer", [CHANNELS, CHANNELS, 3], dilation, 0.6).centred()
        };
        let features = Correlogram::CHANNELS as i64;
        Self {
            input: Conv::new(path, "input", [features, CHANNELS, 5], 1, 1.5).centred(),
            layers: DILATIONS.into_iter().enumerate().map(layer).collect(),
            output: Conv::new(path, "output", [CHANNELS, 2, 3], 1, 0.1).centred(),
        }
    }

    /// Outputs two rows: each bin's log-odds relative to no note, and the pitch's offset above that
    /// bin, in bins.
    fn forward(&self, features: &Signal) -> Signal {
        let first = self.input.forward(features);
        let last = self.layers.iter().fold(first, |x, layer| x.add(&layer.forward(&x.relu())));
        self.output.forward(&last.relu())
    }

    /// Returns (the log-probability of each bin and then of no note, each bin's refined pitch).
    fn guess(&self, examples: &Examples) -> (Tensor, Tensor) {
        let rows = self.forward(&examples.features.shallow_clone().into()).value.unbind(1);
        let odds = rows[0].constant_pad_nd([0, 1]);
        (odds.log_softmax(1, None), &rows[1] + Tensor::arange(BINS, FLOAT_CPU))
    }

    pub fn loss(&self, examples: &Examples) -> Tensor {
        let (log_probability, pitch) = self.guess(examples);
        let away = Tensor::arange(BINS, FLOAT_CPU) - &examples.bins;
        let near =
            (away / BLUR).square().multiply_scalar(-0.5).softmax(1, None) * examples.bins.ge(0);
        let truth = Tensor::cat(&[&near, &examples.bins.lt(0).to_kind(Kind::Float)], 1);
        // The logarithm keeps a strong gradient on small errors, and limits the effect
        // of large ones.
        let miss = ((pitch - &examples.bins).abs() * 8.0).log1p() * near;
        (miss.sum(None) * 0.5 - (truth * log_probability).sum(None)) / examples.bins.size()[0]
    }

    pub fn assess(&self, examples: &Examples) -> String {
        let _no_gradients = tch::no_grad_guard();
        let (log_probability, pitch) = self.guess(examples);
        let best = log_probability.narrow(1, 0, BINS).argmax(1, true);
        let notes = examples.bins.ge(0);
        let cents = (pitch.gather(1, &best, false) - &examples.bins).masked_select(&notes).abs()
            * CENTS_PER_BIN;
        let heard = log_probability.narrow(1, BINS, 1).exp().lt(0.5);
        let share = |right: Tensor| right.mean(Kind::Float).double_value(&[]);
        format!(
            "within 50 cents {:.3}, median {:.1} cents, note or none {:.3}",
            share(cents.lt(50.0)),
            cents.median().double_value(&[]),
            share(heard.eq_tensor(&notes)),
        )
    }

    pub fn export(&self) -> Vec<u8> {
        let (_no_gradients, recorder) = (tch::no_grad_guard(), Recorder::default());
        let features = Tensor::zeros([1, Correlogram::CHANNELS as i64, BINS], FLOAT_CPU);
        self.forward(&Signal::input(&recorder, "features", features)).output(&recorder, "pitch");
        recorder.finish("live-tracker")
    }
}
