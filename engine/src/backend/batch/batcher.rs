//! A rewritten graph in ONNX Runtime.

use std::sync::Arc;

use ort::environment::Environment;
use ort::session::{Session, SessionInputValue};
use ort::value::Tensor;
use parking_lot::Mutex;

use super::rewrite::{Layout, rewrite};
use crate::backend::gpu::Gpu;
use crate::backend::ports::Ports;
use crate::backend::shared::Shared;
use crate::backend::{Failure, session};

/// The state goes to the device and back in each call. If a call is only one hop, more floats than
/// this are better left there.
const MOST_STATE_FOR_A_HOP: usize = 1 << 18;

/// One stream's part of a call.
pub(super) struct Request<'a> {
    /// For each run, the values of each port.
    pub inputs: &'a [f32],
    /// The state before the first run. It is replaced with that after the last.
    pub state: &'a mut [f32],
    /// Each run's output is appended to this.
    pub outputs: &'a mut Vec<f32>,
}

/// It holds no state, so every stream of the graph shares it.
pub(super) struct Batcher {
    session: Mutex<Session>,
    gpu: Option<Gpu>,
    pub layout: Layout,
}

impl Batcher {
    /// Fails if the graph cannot be rewritten, or if the provider cannot run what it becomes.
    pub fn new(
        environment: &Environment,
        gpu: Option<Gpu>,
        onnx: &[u8],
        ports: Ports,
        unrolls: bool,
    ) -> Result<Arc<Self>, Failure> {
        static BATCHERS: Shared<Batcher> = Shared::new();
        BATCHERS.get((onnx, gpu, ports, unrolls), 1, || {
            let (onnx, layout) = rewrite(onnx, ports, unrolls)?;
            if layout.most_in_a_row == 1 && layout.state > MOST_STATE_FOR_A_HOP {
                return Err("its state is too large".into());
            }
            let session = {
                let _turn = gpu.map(Gpu::take_turn);
                // A pattern would be kept for each number of runs.
                let builder = session::builder(environment, gpu)?;
                Mutex::new(builder.with_memory_pattern(false)?.commit_from_memory(&onnx)?)
            };
            let batcher = Self { session, gpu, layout };
            batcher.try_out()?;
            Ok(batcher)
        })
    }

    /// A provider may refuse an operator only when it runs, or only for more than one row.
    fn try_out(&self) -> Result<(), Failure> {
        let inputs = &vec![0.5; self.run_len()];
        let mut streams = [(); 2].map(|()| (vec![0.0; self.layout.state], Vec::new()));
        self.call(&mut streams.each_mut().map(|(state, outputs)| Request {
            inputs,
            state,
            outputs,
        }))
    }

    /// The floats that one run takes.
    pub fn run_len(&self) -> usize {
        self.layout.inputs.iter().sum()
    }

    /// The requests have to be within the layout's limits. After a failure, they are as they were.
    pub fn call(&self, requests: &mut [Request]) -> Result<(), Failure> {
        let (Layout { output, state, .. }, run_len) = (&self.layout, self.run_len());
        let counts = Vec::from_iter(requests.iter().map(|request| request.inputs.len() / run_len));
        let inputs = self.inputs(requests, &counts)?;

        let _turn = self.gpu.map(Gpu::take_turn);
        let mut session = self.session.lock();
        #[cfg(test)]
        session::count_a_call();
        let results = session.run(&inputs[..])?;
        let mut given = results[0].try_extract_tensor::<f32>()?.1;
        let states = if *state > 0 { results[1].try_extract_tensor::<f32>()?.1 } else { &[] };
        if [given.len(), states.len()]
            != [counts.iter().sum::<usize>() * output, counts.len() * state]
        {
            return Err("an output is not of its declared size".into());
        }
        for (n, (request, count)) in requests.iter_mut().zip(counts).enumerate() {
            let (own, rest) = given.split_at(count * output);
            request.outputs.extend_from_slice(own);
            request.state.copy_from_slice(&states[n * state..][..*state]);
            given = rest;
        }
        Ok(())
    }

    /// In the order that the rewritten graph takes them.
    fn inputs(
        &self,
        requests: &[Request],
        counts: &[usize],
    ) -> ort::Result<Vec<SessionInputValue<'static>>> {
        let rows = |values: Vec<f32>, len: usize| {
            Tensor::from_array(([values.len() / len, len], values)).map(SessionInputValue::from)
        };
        let runs = Vec::from_iter(requests.iter().flat_map(|it| it.inputs.chunks(self.run_len())));
        let (mut inputs, mut start) = (Vec::new(), 0);
        for &len in &self.layout.inputs {
            let port = Vec::from_iter(runs.iter().map(|run| &run[start..start + len]));
            inputs.push(rows(port.concat(), len)?);
            start += len;
        }
        inputs.push(rows(vec![0.0; runs.len()], 1)?);
        if self.layout.state > 0 {
            let states = Vec::from_iter(requests.iter().map(|request| &*request.state));
            inputs.push(rows(states.concat(), self.layout.state)?);
        }
        for places in self.layout.spans.iter().flat_map(|span| span.places(counts)) {
            inputs.push(Tensor::from_array(([places.len()], places))?.into());
        }
        Ok(inputs)
    }
}
