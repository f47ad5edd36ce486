//! One graph of an offline model.

use std::sync::Arc;
use std::time::Duration;

use crate::backend::{Graph, Ports};
use crate::model::OfflineModel;
use crate::{Backend, Result, Runtime};

/// A graph that carries no state. Its one output is called `result`.
pub struct Network {
    graph: Graph,
    onnx: Arc<[u8]>,
    inputs: Vec<(&'static str, usize)>,
    period: Duration,
    result: Vec<f32>,
}

impl Network {
    /// One run gives `floats`, and may take `period` without seeming slow.
    pub fn new(
        runtime: &Runtime,
        model: &OfflineModel,
        name: &str,
        inputs: &[(&'static str, usize)],
        floats: usize,
        period: Duration,
    ) -> Result<Self> {
        let (onnx, ports) =
            (model.graph(name)?, Ports { inputs, output: ("result", floats), period });
        // The native back end's complaint is no help to one who did not ask for it.
        let missing = || Runtime::load().err().filter(|_| runtime.backend != Backend::Native);
        let graph = Graph::new(runtime, model.origin(), &onnx, ports)
            .map_err(|cause| missing().unwrap_or(cause))?;
        Ok(Self { graph, onnx, inputs: inputs.into(), period, result: vec![0.0; floats] })
    }

    /// The same graph on the same back end, for another thread.
    pub fn twin(&self) -> Result<Self> {
        let Self { inputs, period, .. } = self;
        let ports = Ports { inputs, output: ("result", self.result.len()), period: *period };
        Ok(Self {
            graph: self.graph.twin(&self.onnx, ports)?,
            onnx: self.onnx.clone(),
            inputs: inputs.clone(),
            period: *period,
            result: self.result.clone(),
        })
    }

    pub fn backend(&self) -> &str {
        self.graph.backend()
    }

    pub fn run(&mut self, inputs: &[&[f32]]) -> Result<&[f32]> {
        self.graph.run(inputs, &mut self.result)?;
        if self.result.iter().fold(true, |finite, value| finite & value.is_finite()) {
            return Ok(&self.result);
        }
        Err(crate::Error::model(self.graph.name(), "its graph gives values that are not finite"))
    }
}

/// The `floats` that a graph gives for one input. The trainer's tests hold them to libtorch's.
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
