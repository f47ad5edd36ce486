//! The conditional WaveNet that generates a wave one sample at a time, as 256 mu-law levels.

use serde::Serialize;
use tch::nn::Path;
use tch::{Reduction, Tensor};
use timbrel_engine::internal::wavenet::{LEVELS, Shape};

use super::layers::{Conv, gate};
use super::record::record;
use super::signal::Signal;

#[derive(Clone, Copy, Serialize)]
pub struct WaveNetSize {
    pub layers: usize,
    /// The layers after which the dilation starts again from 1.
    pub cycle: usize,
    pub channels: usize,
    pub taps: usize,
    /// The width of the skip path, and also of the conditioning.
    pub skip: i64,
}

impl WaveNetSize {
    pub fn shape(&self) -> Shape {
        let dilations = (0..self.layers).map(|layer| 1 << (layer % self.cycle)).collect();
        Shape { channels: self.channels, taps: self.taps, dilations }
    }
}

struct Layer {
    /// The dilated convolution, as a pointwise one over its taps stacked as channels.
    dilated: Conv,
    condition: Conv,
    /// The last layer has no residual to add to.
    mix: Option<Conv>,
}

pub struct Autoregressive {
    pub shape: Shape,
    /// The numbers of input channels: [wave signals, conditioning].
    inputs: [i64; 2],
    input: Conv,
    condition: Conv,
    layers: Vec<Layer>,
    /// All the layers' skip connections, summed.
    skip: Conv,
    output: Conv,
}

impl Autoregressive {
    pub fn new(path: &Path, blueprint: WaveNetSize, inputs: [usize; 2]) -> Self {
        let WaveNetSize { layers, channels, taps, skip, .. } = blueprint;
        let ([layers, channels, taps], inputs) =
            ([layers, channels, taps].map(|n| n as i64), inputs.map(|n| n as i64));
        let layer = |n: i64| {
            let path = path / n;
            Layer {
                dilated: Conv::pointwise(&path, "dilated", taps * channels, 2 * channels, 1.0),
                condition: Conv::pointwise(&path, "condition", skip, 2 * channels, 0.5),
                mix: (n + 1 < layers)
                    .then(|| Conv::pointwise(&path, "mix", channels, channels, 0.5)),
            }
        };
        Self {
            shape: blueprint.shape(),
            inputs,
            input: Conv::pointwise(path, "input", inputs[0], channels, 1.5),
            condition: Conv::pointwise(path, "condition", inputs[1], skip, 1.0),
            layers: (0..layers).map(layer).collect(),
            skip: Conv::pointwise(path, "skip", layers * channels, skip, 2.0),
            output: Conv::pointwise(path, "output", skip, LEVELS as i64, 0.3),
        }
    }

    /// Returns the logits, and each layer's input. `past` gives a layer's earlier taps, the oldest
    /// first. Each frame of `condition` covers an equal stretch of `signals`.
    fn pass(
        &self,
        signals: &Signal,
        condition: &Signal,
        past: impl Fn(usize, &Signal) -> Signal,
    ) -> (Signal, Vec<Signal>) {
        let condition = self.condition.forward(condition).tanh();
        let (batch, frames) = (condition.len(0), condition.len(2));
        let (mut inputs, mut gates) = (vec![self.input.forward(signals)], Vec::new());
        for (n, layer) in self.layers.iter().enumerate() {
            let sum =
                layer.dilated.forward(&Signal::concat(&[&past(n, &inputs[n]), &inputs[n]], 1));
            let by_frame = |x: &Signal| x.reshape(&[batch, sum.len(1), frames, -1]);
            let conditioned = by_frame(&sum).add(&by_frame(&layer.condition.forward(&condition)));
            gates.push(gate(&conditioned.reshape(&sum.value.size())));
            inputs.extend(layer.mix.as_ref().map(|mix| inputs[n].add(&mix.forward(&gates[n]))));
        }
        let skipped = self.skip.forward(&Signal::concat(&Vec::from_iter(&gates), 1));
        (self.output.forward(&skipped.relu()), inputs)
    }

    /// The logits for whole waves at once, as `[batch, level, time]`.
    pub fn logits(&self, signals: Tensor, condition: Tensor) -> Tensor {
        let past = |layer: usize, x: &Signal| {
            let taps = (1..self.shape.taps).rev().map(|tap| {
                let lag = (tap * self.shape.dilations[layer]) as i64;
                x.value.constant_pad_nd([lag, 0]).narrow(2, 0, x.len(2))
            });
            Tensor::cat(&taps.collect::<Vec<_>>(), 1).into()
        };
        self.pass(&signals.into(), &condition.into(), past).0.value
    }

    /// The cross-entropy of `levels`, in nats for each sample.
    pub fn loss(&self, signals: Tensor, condition: Tensor, levels: &Tensor) -> Tensor {
        let logits = self.logits(signals, condition);
        logits.cross_entropy_loss::<Tensor>(levels, None, Reduction::Mean, -1, 0.0)
    }

    /// Exports the graph for one sample's step, as the engine runs it.
    pub fn export(&self) -> Vec<u8> {
        let cached = (self.shape.channels * (self.shape.taps - 1)) as i64;
        let [signals, condition, past] =
            [self.inputs[0], self.inputs[1], cached * self.layers.len() as i64].map(|n| [1, n, 1]);
        let ports = [("signals", &signals[..]), ("condition", &condition), ("past", &past)];
        record(ports, self.input.kernel.device(), |[signals, condition, past]| {
            let own =
                |n: usize, _: &Signal| past.slice(1, n as i64 * cached..(n as i64 + 1) * cached);
            let (logits, inputs) = self.pass(&signals, &condition, own);
            Signal::concat(&Vec::from_iter([&logits].into_iter().chain(&inputs)), 1)
        })
    }
}

#[cfg(test)]
mod tests {
    use tch::nn::VarStore;
    use tch::{Device, kind};
    use timbrel_engine::internal::wavenet::replay_wavenet;
    use timbrel_engine::model::{Family, Manifest, OfflineModel};
    use timbrel_engine::{Backend, Runtime};

    use super::*;

    #[test]
    fn cached_steps_give_the_logits_of_a_whole_pass() {
        let (_alone, store) = (crate::train::alone(), VarStore::new(Device::Cpu));
        let blueprint = WaveNetSize { layers: 5, cycle: 3, channels: 6, taps: 3, skip: 8 };
        let network = Autoregressive::new(&store.root(), blueprint, [2, 4]);
        let [signals, condition] =
            [[1, 2, 50], [1, 4, 1]].map(|s| Tensor::randn(s, kind::FLOAT_CPU));
        let manifest = Manifest::offline(Family::Vocoder, "test", ().into());
        let model = OfflineModel::new(manifest, vec![("step".into(), network.export())]).unwrap();
        let steps = Vec::<Vec<f32>>::try_from(signals.get(0).tr().contiguous()).unwrap();
        let frame = Vec::<f32>::try_from(condition.view(-1)).unwrap();
        let whole = network.logits(signals, condition).get(0).tr();
        for backend in [Backend::Native, Backend::Onnx] {
            let runtime = Runtime::new(backend).unwrap();
            let stepped =
                replay_wavenet(&runtime, &model, ("step", &network.shape), &steps, &frame).unwrap();
            assert!((Tensor::from_slice2(&stepped) - &whole).abs().max().double_value(&[]) < 1e-4);
        }
    }
}
