//! The inputs and outputs that a graph has to have.

use prost::Message;

use super::Failure;
use super::shape::size;
use crate::files::model::onnx;

/// More state than any generator needs, in floats. It keeps a damaged shape
/// from exhausting memory.
const MAX_STATE: usize = 1 << 24;

/// The name of a graph's input or output, and how many floats it holds.
type Port = (&'static str, usize);
/// A name, with its shape if it is a float tensor whose shape is fixed.
type Declared = (String, Option<Vec<usize>>);

/// A graph's inputs are `inputs` and then its state. Its outputs are `output` and then the next
/// state, in the same order.
#[derive(Clone, Copy, Hash)]
pub(crate) struct Ports<'a> {
    pub inputs: &'a [Port],
    pub output: Port,
    /// The duration of audio that one run covers, which is its time budget.
    pub period: std::time::Duration,
}

pub(super) struct Shapes {
    pub inputs: Vec<Vec<usize>>,
    pub outputs: Vec<Vec<usize>>,
}

impl Ports<'_> {
    /// Decodes a model for our own code. Returns it without its graph, that graph, and its shapes.
    pub(super) fn read(&self, onnx: &[u8]) -> Result<(onnx::Model, onnx::Graph, Shapes), Failure> {
        let mut model = onnx::Model::decode(onnx)?;
        if !model.opset_import.iter().any(|set| onnx::OPSETS.contains(&set.version)) {
            return Err(format!("its opset is not one of {:?}", onnx::OPSETS).into());
        }
        let graph = model.graph.take().ok_or("it is empty")?;
        let declared = |infos: &[onnx::ValueInfo]| -> Vec<_> {
            infos.iter().map(|info| (info.name.clone(), info.float_shape())).collect()
        };
        let shapes = self.check(declared(&graph.input), declared(&graph.output))?;
        Ok((model, graph, shapes))
    }

    pub(super) fn check(
        &self,
        inputs: Vec<Declared>,
        outputs: Vec<Declared>,
    ) -> Result<Shapes, Failure> {
        let (inputs, outputs) = (shapes(inputs, self.inputs)?, shapes(outputs, &[self.output])?);
        if inputs[self.inputs.len()..] != outputs[1..] {
            return Err("the state that it returns is not the state that it takes".into());
        }
        if outputs.iter().map(|shape| size(shape)).fold(0, usize::saturating_add) > MAX_STATE {
            return Err("its state is too large".into());
        }
        Ok(Shapes { inputs, outputs })
    }
}

/// Checks that `declared` starts with `ports`, and returns every shape.
fn shapes(declared: Vec<Declared>, ports: &[Port]) -> Result<Vec<Vec<usize>>, Failure> {
    for (at, &(name, floats)) in ports.iter().enumerate() {
        match declared.get(at) {
            Some((found, Some(shape))) if found == name && size(shape) == floats => {}
            _ => return Err(format!("`{name}` of {floats} floats is not in its place").into()),
        }
    }
    let shape = |(name, shape): Declared| {
        shape.ok_or_else(|| format!("`{name}` is not a float tensor of fixed shape").into())
    };
    declared.into_iter().map(shape).collect()
}
