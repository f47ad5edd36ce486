//! One stream of a batched graph: its state, and the runs that it expects to make.

use std::sync::Arc;

use ort::environment::Environment;

use super::batcher::{Batcher, Request};
use crate::backend::Failure;
use crate::backend::gpu::Gpu;
use crate::backend::ports::Ports;

/// Runs are planned, then computed in batches, and then played one by one. A plan is only a guess:
/// if another run is played, it is computed then, and the result is the same.
pub(in crate::backend) struct BatchedStream {
    batcher: Arc<Batcher>,
    /// Whether its runs are planned long beforehand, and not prepared one at a time.
    plans_ahead: bool,
    /// The inputs of each planned run.
    inputs: Vec<f32>,
    /// The outputs of those that have been computed.
    outputs: Vec<f32>,
    played: usize,
    /// The state before the first planned run, and after the last computed one.
    before: Vec<f32>,
    after: Vec<f32>,
}

impl BatchedStream {
    pub fn new(
        environment: &Environment,
        gpu: Option<Gpu>,
        onnx: &[u8],
        ports: Ports,
        plans_ahead: bool,
    ) -> Result<Self, Failure> {
        Ok(Self::within(Batcher::new(environment, gpu, onnx, ports, plans_ahead)?, plans_ahead))
    }

    fn within(batcher: Arc<Batcher>, plans_ahead: bool) -> Self {
        let [before, after] = [(); 2].map(|()| vec![0.0; batcher.layout.state]);
        let (inputs, outputs) = Default::default();
        Self { batcher, plans_ahead, inputs, outputs, played: 0, before, after }
    }

    /// A new stream of the same graph.
    pub fn beside(&self) -> Self {
        Self::within(self.batcher.clone(), self.plans_ahead)
    }

    pub fn plans_ahead(&self) -> bool {
        self.plans_ahead
    }

    fn is_stateless(&self) -> bool {
        self.before.is_empty()
    }

    fn planned(&self) -> usize {
        self.inputs.len() / self.batcher.run_len()
    }

    fn computed(&self) -> usize {
        self.outputs.len() / self.batcher.layout.output
    }

    /// Adds a run to the plan.
    pub fn plan(&mut self, inputs: &[&[f32]]) {
        if self.is_stateless() {
            // With no state, the plan's last runs may never be played, and so it may never end.
            self.drop_the_played();
        }
        inputs.iter().for_each(|port| self.inputs.extend_from_slice(port));
    }

    /// Any share of a run plans all of it. A share of 0 withdraws it.
    pub fn prepare(&mut self, inputs: &[&[f32]], share: f32) {
        match self.plans_ahead {
            false if share == 0.0 => self.withdraw(),
            false if self.inputs.is_empty() => self.plan(inputs),
            _ => {}
        }
    }

    /// Drops the runs that have not been played. If those have moved the state, the played ones
    /// have to be computed again.
    fn withdraw(&mut self) {
        if self.is_stateless() {
            self.drop_the_played();
        }
        self.inputs.truncate(self.played * self.batcher.run_len());
        if self.computed() > self.played {
            self.outputs.clear();
            self.after.copy_from_slice(&self.before);
        }
    }

    /// Computes what streams of one graph have planned, in as few calls as it allows.
    pub fn catch_up(streams: &mut [&mut Self]) -> Result<(), Failure> {
        let Some(batcher) = streams.first().map(|stream| stream.batcher.clone()) else {
            return Ok(());
        };
        let (layout, run_len) = (&batcher.layout, batcher.run_len());
        loop {
            let (mut requests, mut room) = (Vec::new(), layout.most_runs);
            for stream in streams.iter_mut().filter(|stream| Arc::ptr_eq(&stream.batcher, &batcher))
            {
                let computed = stream.computed();
                let count = (stream.planned() - computed).min(layout.most_in_a_row).min(room);
                if count > 0 {
                    let inputs = &stream.inputs[computed * run_len..][..count * run_len];
                    requests.push(Request {
                        inputs,
                        state: &mut stream.after,
                        outputs: &mut stream.outputs,
                    });
                    room -= count;
                }
            }
            if requests.is_empty() {
                return Ok(());
            }
            batcher.call(&mut requests)?;
        }
    }

    /// The planned run that has these inputs. Only a graph with no state can pass over any.
    fn find(&self, inputs: &[&[f32]]) -> Option<usize> {
        let wanted = inputs.iter().copied().flatten().map(|value| value.to_bits());
        let reach = if self.is_stateless() { usize::MAX } else { 1 };
        let mut runs = self.inputs.chunks(self.batcher.run_len()).skip(self.played).take(reach);
        let found = runs.position(|run| run.iter().map(|value| value.to_bits()).eq(wanted.clone()));
        Some(self.played + found?)
    }

    pub fn run(&mut self, inputs: &[&[f32]], output: &mut [f32]) -> Result<(), Failure> {
        let run = self.find(inputs).unwrap_or_else(|| {
            self.withdraw();
            self.plan(inputs);
            self.played
        });
        if self.computed() <= run {
            Self::catch_up(&mut [self])?;
        }
        output.copy_from_slice(&self.outputs[run * output.len()..][..output.len()]);
        self.played = run + 1;
        if self.played == self.planned() {
            self.before.copy_from_slice(&self.after);
            self.drop_the_played();
        }
        Ok(())
    }

    fn drop_the_played(&mut self) {
        let played = std::mem::take(&mut self.played);
        self.inputs.drain(..played * self.batcher.run_len());
        // After a failed call, the outputs of withdrawn runs have not been computed again.
        self.outputs.drain(..self.outputs.len().min(played * self.batcher.layout.output));
    }

    /// The rest of the plan stands, and will be computed afresh.
    pub fn reset(&mut self) {
        self.drop_the_played();
        self.outputs.clear();
        self.before.fill(0.0);
        self.after.fill(0.0);
    }
}
