//! The onset network: causal convolutions over time, with one output for Studio and one for Live.

use tch::kind::FLOAT_CPU;
use tch::nn::Path;
use tch::{Kind, Reduction, Tensor};
use timbrel_engine::internal::drums::{CUES, STUDIO_DELAY};

use crate::net::{Conv, Signal, delay};
use crate::onnx::Recorder;

const CHANNELS: i64 = 32;
const DILATIONS: [i64; 6] = [1, 2, 4, 8, 3, 24];
/// Studio's output also gets the first layers, as they were a few frames after the hit.
const EARLY: (usize, i64) = (2, STUDIO_DELAY - 4);

pub struct Onsets {
    input: Conv,
    layers: Vec<Conv>,
    studio: [Conv; 2],
    live: [Conv; 2],
}

impl Onsets {
    pub fn new(path: &Path) -> Self {
        let layer =
            |(n, dilation)| Conv::new(&(path / n), "layer", [CHANNELS, CHANNELS, 3], dilation, 0.6);
        let head = |name: &str, from: i64| {
            let path = &(path / name);
            [
                Conv::pointwise(path, "hidden", from, CHANNELS, 1.0),
                Conv::pointwise(path, "output", CHANNELS, 1, 0.1),
            ]
        };
        Self {
            input: Conv::new(path, "input", [CUES as i64, CHANNELS, 2], 1, 1.0),
            layers: DILATIONS.into_iter().enumerate().map(layer).collect(),
            studio: head("studio", 2 * CHANNELS),
            live: head("live", CHANNELS),
        }
    }

    fn forward(&self, cues: &Signal) -> Signal {
        let through = |layers: &[Conv], x: Signal| {
            layers.iter().fold(x, |x, layer| x.add(&layer.forward(&x.relu())))
        };
        let early = through(&self.layers[..EARLY.0], self.input.forward(cues));
        let late = through(&self.layers[EARLY.0..], early.clone()).relu();
        let both = Signal::concat(&[&delay(&early.relu(), EARLY.1), &late], 1);
        let [studio, live] = [(&self.studio, &both), (&self.live, &late)]
            .map(|([hidden, output], x)| output.forward(&hidden.forward(x).relu()));
        // Few frames have a hit, so the odds start low.
        Signal::concat(&[&studio, &live], 1).plus(-4.0)
    }

    /// The cross-entropy for each frame, times 100.
    pub fn loss(&self, [cues, targets, counts]: &[Tensor; 3]) -> Tensor {
        let odds = self.forward(&cues.shallow_clone().into()).value;
        let each =
            odds.binary_cross_entropy_with_logits::<Tensor>(targets, None, None, Reduction::None);
        let weights = Tensor::from_slice(&[100f32, 40.0]).view([1, 2, 1]);
        (each * counts * weights).sum(Kind::Float) / counts.sum(Kind::Float)
    }

    pub fn export(&self) -> Vec<u8> {
        let (_no_gradients, recorder) = (tch::no_grad_guard(), Recorder::default());
        let cues = Tensor::zeros([1, CUES as i64, 1], FLOAT_CPU);
        self.forward(&Signal::input(&recorder, "cues", cues)).output(&recorder, "odds");
        recorder.finish("onsets")
    }
}
