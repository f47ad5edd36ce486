//! One graph of an offline model.

use std::sync::Arc;
use std::time::Duration;

use super::graph::Graph;
use super::in_use::InUse;
use super::ports::Ports;
use super::runtime::Runtime;
use crate::error::{Error, Result};
use crate::files::model::OfflineModel;

/// A graph that carries no state. Its one output is called `result`.
pub struct Network {
    graph: Graph,
    onnx: Arc<[u8]>,
    inputs: Vec<(&'static str, usize)>,
    period: Duration,
    result: Vec<f32>,
}

impl Network {
    /// One run outputs `floats` values. `period` is a run's time budget, by which a back end is
    /// chosen.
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
        let graph = Graph::new(runtime, model.origin(), &onnx, ports)?;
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

    pub(crate) fn backend(&self) -> &InUse {
        self.graph.backend()
    }

    /// Takes the inputs in the order of their ports. A result that is not finite is an error.
    pub fn run(&mut self, inputs: &[&[f32]]) -> Result<&[f32]> {
        self.graph.run(inputs, &mut self.result)?;
        if self.result.iter().fold(true, |finite, value| finite & value.is_finite()) {
            return Ok(&self.result);
        }
        Err(Error::model(self.graph.name(), "its graph gives values that are not finite"))
    }
}
