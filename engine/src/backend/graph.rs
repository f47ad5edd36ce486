//! One ONNX graph, run hop by hop with its state carried along.

use ort::session::{Session, SessionInputValue};
use ort::value::{Outlet, Tensor, TensorElementType};

use super::Runtime;
use crate::{Error, Result};

/// More state than any generator needs, in floats. It keeps a damaged shape
/// from exhausting memory.
const MAX_STATE: usize = 1 << 24;

/// The name of a graph's input or output, and how many floats it holds.
pub(crate) type Port = (&'static str, usize);

type Failure = Box<dyn std::error::Error>;

/// A session whose inputs are the caller's ports and then its state, and whose
/// outputs are one result and then the next state, in the same order.
pub(crate) struct Graph {
    name: String,
    session: Session,
    inputs: Vec<Tensor<f32>>,
    ports: usize,
}

impl Graph {
    pub fn new(
        runtime: &Runtime,
        name: &str,
        onnx: &[u8],
        inputs: &[Port],
        output: Port,
    ) -> Result<Self> {
        let build = || -> std::result::Result<Self, Failure> {
            // One thread: a pool would spin, and a hop is too small to share out.
            let session = Session::builder(&runtime.0)?
                .with_intra_threads(1)?
                .with_inter_threads(1)?
                .commit_from_memory(onnx)?;
            let taken = state_shapes(session.inputs(), inputs)?;
            if taken != state_shapes(session.outputs(), &[output])? {
                return Err("the state that it returns is not the state that it takes".into());
            }
            if taken.iter().map(|shape| size(shape)).fold(0, usize::saturating_add) > MAX_STATE {
                return Err("its state is too large".into());
            }
            let mut tensors = Vec::new();
            for input in session.inputs() {
                let shape = shape(input)?;
                let zeros = vec![0.0; size(&shape)];
                tensors.push(Tensor::from_array((shape, zeros))?);
            }
            Ok(Self { name: name.to_owned(), session, inputs: tensors, ports: inputs.len() })
        };
        build().map_err(|cause| Error::model(name, format!("its graph does not load: {cause}")))
    }

    /// Runs one step. The slices have the lengths of their ports.
    pub fn run(&mut self, inputs: &[&[f32]], output: &mut [f32]) -> Result<()> {
        for (tensor, values) in self.inputs.iter_mut().zip(inputs) {
            tensor.extract_tensor_mut().1.copy_from_slice(values);
        }
        let mut step = || -> std::result::Result<(), Failure> {
            let values: Vec<SessionInputValue> = self.inputs.iter().map(Into::into).collect();
            let results = self.session.run(&values[..])?;
            let state = self.inputs[self.ports..].iter_mut().map(|t| t.extract_tensor_mut().1);
            for (to, result) in std::iter::once(&mut *output).chain(state).zip(results.values()) {
                let from = result.try_extract_tensor::<f32>()?.1;
                if from.len() != to.len() {
                    return Err("an output is not of its declared size".into());
                }
                to.copy_from_slice(from);
            }
            Ok(())
        };
        step().map_err(|cause| Error::model(&self.name, format!("its graph fails: {cause}")))
    }

    pub fn reset(&mut self) {
        for tensor in &mut self.inputs {
            tensor.extract_tensor_mut().1.fill(0.0);
        }
    }
}

/// Checks that `outlets` start with `ports`, and gives the shapes of the rest.
fn state_shapes(
    outlets: &[Outlet],
    ports: &[Port],
) -> std::result::Result<Vec<Vec<usize>>, Failure> {
    for (at, &(name, floats)) in ports.iter().enumerate() {
        match outlets.get(at) {
            Some(outlet) if outlet.name() == name && size(&shape(outlet)?) == floats => {}
            _ => return Err(format!("`{name}` of {floats} floats is not in its place").into()),
        }
    }
    outlets[ports.len()..].iter().map(shape).collect()
}

fn shape(outlet: &Outlet) -> std::result::Result<Vec<usize>, Failure> {
    let kind = outlet.dtype();
    kind.tensor_shape()
        .filter(|_| kind.tensor_type() == Some(TensorElementType::Float32))
        .and_then(|shape| shape.iter().map(|&n| usize::try_from(n).ok()).collect())
        .ok_or_else(|| format!("`{}` is not a float tensor of fixed shape", outlet.name()).into())
}

fn size(shape: &[usize]) -> usize {
    shape.iter().copied().fold(1, usize::saturating_mul)
}
