//! Records a network that has no state as an ONNX graph.

use tch::{Device, Kind, Tensor};

use super::signal::Signal;
use crate::onnx::Recorder;

/// Records a stateless graph with inputs of these names and shapes, and one output, `result`.
pub fn record<const N: usize>(
    inputs: [(&str, &[i64]); N],
    device: Device,
    network: impl FnOnce([Signal; N]) -> Signal,
) -> Vec<u8> {
    let (_no_gradients, recorder) = (tch::no_grad_guard(), Recorder::default());
    let zeros = |shape| Tensor::zeros(shape, (Kind::Float, device));
    network(inputs.map(|(name, shape)| Signal::input(&recorder, name, zeros(shape))))
        .output(&recorder, "result");
    recorder.finish("network")
}
