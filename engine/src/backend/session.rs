//! A graph in ONNX Runtime.

use std::sync::Arc;

use ort::environment::Environment;
use ort::memory::MemoryInfo;
use ort::session::builder::SessionBuilder;
use ort::session::{Session, SessionInputValue, SessionOutputs};
use ort::value::{DynValue, Outlet, Tensor, TensorElementType};
use parking_lot::Mutex;

use super::Failure;
use super::gpu::Gpu;
use super::ports::Ports;
use super::shape::size;
use super::shared::Shared;
use crate::threads::cores;

/// One stream's state. Its session may serve other streams between its runs.
pub(super) struct Stream {
    session: Arc<Mutex<Session>>,
    gpu: Option<Gpu>,
    /// A tensor for each input port, and then the zeroed state that a new stream starts from.
    inputs: Vec<Tensor<f32>>,
    /// The state that the last run left, on the device that it ran on.
    state: Vec<DynValue>,
}

impl Stream {
    pub fn new(
        environment: &Environment,
        gpu: Option<Gpu>,
        onnx: &[u8],
        ports: Ports,
    ) -> Result<Self, Failure> {
        static SESSIONS: Shared<Mutex<Session>> = Shared::new();
        let _turn = gpu.map(Gpu::take_turn);
        // More copies than can run at once would only take memory.
        let copies = if gpu.is_some() { 1 } else { cores() };
        let session = SESSIONS.get((onnx, gpu), copies, || {
            Ok(Mutex::new(builder(environment, gpu)?.commit_from_memory(onnx)?))
        })?;
        let shapes = {
            let session = session.lock();
            ports.check(declared(session.inputs()), declared(session.outputs()))?
        };
        Self::within(session, gpu, shapes.inputs)
    }

    fn within(
        session: Arc<Mutex<Session>>,
        gpu: Option<Gpu>,
        shapes: Vec<Vec<usize>>,
    ) -> Result<Self, Failure> {
        let zeros =
            |shape: Vec<usize>| Tensor::from_array((shape.clone(), vec![0.0; size(&shape)]));
        let inputs = shapes.into_iter().map(zeros).collect::<Result<_, _>>()?;
        Ok(Self { session, gpu, inputs, state: Vec::new() })
    }

    /// A new stream in the same session.
    pub fn beside(&self) -> Result<Self, Failure> {
        let shape = |input: &Tensor<f32>| input.shape().iter().map(|&len| len as usize).collect();
        Self::within(self.session.clone(), self.gpu, self.inputs.iter().map(shape).collect())
    }

    pub fn gpu(&self) -> Option<Gpu> {
        self.gpu
    }

    pub fn run(&mut self, ports: &[&[f32]], output: &mut [f32]) -> Result<(), Failure> {
        for (tensor, values) in self.inputs.iter_mut().zip(ports) {
            tensor.extract_tensor_mut().1.copy_from_slice(values);
        }
        let _turn = self.gpu.map(Gpu::take_turn);
        let mut session = self.session.lock();
        #[cfg(test)]
        count_a_call();
        let fresh = &self.inputs[..self.inputs.len() - self.state.len()];
        let inputs = fresh.iter().map(Into::into).chain(self.state.iter().map(Into::into));
        let inputs: Vec<SessionInputValue> = inputs.collect();
        let state = match self.gpu.map(Gpu::memory).transpose()?.flatten() {
            None => take(session.run(&inputs[..])?, output)?,
            Some(device) => {
                let (mut binding, host) = (session.create_binding()?, MemoryInfo::default());
                for (outlet, value) in session.inputs().iter().zip(&inputs) {
                    binding.bind_input(outlet.name(), value)?;
                }
                for (n, outlet) in session.outputs().iter().enumerate() {
                    let memory = if n == 0 { &host } else { &device };
                    binding.bind_output_to_device(outlet.name(), memory)?;
                }
                take(session.run_binding(&binding)?, output)?
            }
        };
        drop(inputs);
        self.state = state;
        Ok(())
    }

    pub fn reset(&mut self) {
        let _turn = self.gpu.map(Gpu::take_turn);
        self.state.clear();
    }

    #[cfg(test)]
    pub fn state_is_on_the_device(&self) -> bool {
        let on_device = |value: &DynValue| {
            let tensor = value.view().downcast::<ort::value::DynTensorValueType>().unwrap();
            !tensor.memory_info().is_cpu_accessible()
        };
        !self.state.is_empty() && self.state.iter().all(on_device)
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // The state is in the session's memory, so it has to be dropped before the session.
        self.reset();
    }
}

pub(super) fn builder(
    environment: &Environment,
    gpu: Option<Gpu>,
) -> Result<SessionBuilder, Failure> {
    // One thread: a pool would spin, and a hop is too little work to divide.
    let builder = Session::builder(environment)?.with_intra_threads(1)?.with_inter_threads(1)?;
    match gpu {
        Some(gpu) => gpu.attach(environment, builder),
        None => Ok(builder),
    }
}

#[cfg(test)]
thread_local! {
    #[allow(clippy::missing_const_for_thread_local, reason = "for MinGW, clippy misses that it is")]
    static CALLS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

#[cfg(test)]
pub(super) fn count_a_call() {
    CALLS.set(CALLS.get() + 1);
}

/// The result of `work`, and how many calls to ONNX Runtime it made.
#[cfg(test)]
pub(crate) fn calls_during<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let before = CALLS.get();
    (work(), CALLS.get() - before)
}

/// Copies the result to `output`, and returns the next state.
fn take(results: SessionOutputs, output: &mut [f32]) -> Result<Vec<DynValue>, Failure> {
    let mut values = results.into_iter().map(|(_, value)| value);
    let result = values.next().ok_or("it gives no result")?;
    let result = result.try_extract_tensor::<f32>()?.1;
    if result.len() != output.len() {
        return Err("an output is not of its declared size".into());
    }
    output.copy_from_slice(result);
    Ok(values.collect())
}

fn declared(outlets: &[Outlet]) -> Vec<(String, Option<Vec<usize>>)> {
    let shape = |outlet: &Outlet| {
        let kind = outlet.dtype();
        kind.tensor_shape()
            .filter(|_| kind.tensor_type() == Some(TensorElementType::Float32))
            .and_then(|shape| shape.iter().map(|&n| usize::try_from(n).ok()).collect())
    };
    outlets.iter().map(|outlet| (outlet.name().into(), shape(outlet))).collect()
}
