//! Our own executor for graphs of fixed shapes.
//!
//! A graph is compiled once into a [`Program`]: a list of kernel calls whose memory locations are
//! all known beforehand. Running it allocates nothing.

mod compile;
mod isa;
mod kernels;
mod memory;
mod program;
mod spectral;

use std::sync::Arc;

pub use isa::Isa;
use kernels::scratch;
use memory::Aligned;
use program::Program;
use spectral::Scratch;

use super::Failure;
use super::ports::Ports;
use super::shared::Shared;

/// One stream's state, and the program that all streams of its graph share.
pub(super) struct Executor {
    program: Arc<Program>,
    arena: Aligned,
    scratch: Scratch,
    /// How many steps of the current run are done.
    done: usize,
}

impl Executor {
    pub fn new(isa: Isa, onnx: &[u8], ports: Ports) -> Result<Self, Failure> {
        static PROGRAMS: Shared<Program> = Shared::new();
        let program =
            PROGRAMS.get((onnx, isa.name(), ports), 1, || compile::compile(onnx, ports, isa))?;
        Ok(Self::running(program))
    }

    fn running(program: Arc<Program>) -> Self {
        let (arena, scratch) = (Aligned::zeros(program.arena), scratch(&program.steps));
        Self { program, arena, scratch, done: 0 }
    }

    pub fn twin(&self) -> Self {
        Self::running(self.program.clone())
    }

    /// Runs up to this share of a run's work. A share of 0 restarts the run, which is safe as the
    /// state changes only at a run's end.
    pub fn prepare(&mut self, inputs: &[&[f32]], share: f32) {
        if share == 0.0 {
            self.done = 0;
        } else {
            self.run_to(inputs, self.program.shares.partition_point(|&done| done <= share));
        }
    }

    fn run_to(&mut self, inputs: &[&[f32]], end: usize) {
        let (program, end) = (&*self.program, end.max(self.done));
        if self.done == 0 {
            for (&at, values) in program.inputs.iter().zip(inputs) {
                self.arena[at..][..values.len()].copy_from_slice(values);
            }
        }
        kernels::run(program, self.done..end, &mut self.arena, &mut self.scratch);
        self.done = end;
    }

    pub fn run(&mut self, inputs: &[&[f32]], output: &mut [f32]) {
        self.run_to(inputs, self.program.steps.len());
        let program = &*self.program;
        output.copy_from_slice(&self.arena[program.output..][..output.len()]);
        self.arena.copy_within(program.next_state.clone(), program.state);
        self.done = 0;
    }

    pub fn reset(&mut self) {
        self.arena.fill(0.0);
        self.done = 0;
    }

    #[cfg(test)]
    pub fn shares_weights_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.program, &other.program)
    }
}
