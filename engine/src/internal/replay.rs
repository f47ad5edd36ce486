//! Runs a model's graphs directly, so that the trainer's tests can compare them with libtorch.

use std::time::Duration;

use crate::backend::{Network, Runtime};
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::sound::wavenet::{Shape, WaveNet};

/// Runs the graph `name` on one input, and returns its output, which is `floats` values long.
pub fn replay(
    runtime: &Runtime,
    model: &OfflineModel,
    name: &str,
    (port, input): (&'static str, &[f32]),
    floats: usize,
) -> Result<Vec<f32>> {
    let mut network =
        Network::new(runtime, model, name, &[(port, input.len())], floats, Duration::from_secs(1))?;
    Ok(network.run(&[input])?.to_vec())
}

/// The logits that a WaveNet gives at each step, when it is fed `signals`. The trainer's tests
/// compare them with those of one pass over the whole sequence.
pub fn replay_wavenet(
    runtime: &Runtime,
    model: &OfflineModel,
    (name, shape): (&str, &Shape),
    signals: &[Vec<f32>],
    condition: &[f32],
) -> Result<Vec<Vec<f32>>> {
    let sizes = [signals.first().map_or(0, Vec::len), condition.len()];
    let mut wavenet = WaveNet::new(runtime, model, name, shape, sizes)?;
    let mut cache = wavenet.start();
    signals.iter().map(|now| Ok(wavenet.step(&mut cache, now, condition)?.to_vec())).collect()
}
