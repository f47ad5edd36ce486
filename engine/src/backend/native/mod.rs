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
    /// How many have been asked for.
    asked: usize,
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
        Self { program, arena, scratch, done: 0, asked: 0 }
    }

    pub fn twin(&self) -> Self {
        Self::running(self.program.clone())
    }

    /// Asks [`Self::catch_up`] for this share of a run's work. A share of 0 restarts the run, which
    /// is safe as the state changes only at a run's end.
    pub fn prepare(&mut self, inputs: &[&[f32]], share: f32) {
        if share == 0.0 {
            (self.done, self.asked) = (0, 0);
            return;
        }
        if self.asked == 0 {
            for (&at, values) in self.program.inputs.iter().zip(inputs) {
                self.arena[at..][..values.len()].copy_from_slice(values);
            }
        }
        let steps = match share < 1.0 {
            true => self.program.shares.partition_point(|&done| done <= share),
            false => self.program.steps.len(),
        };
        self.asked = self.asked.max(steps);
    }

    /// Does what has been asked of streams of one program. Neighbours that have the same steps to do
    /// run as a batch.
    pub fn catch_up<'a>(all: impl Iterator<Item = &'a mut Self>) {
        let mut all = all.filter(|one| one.done < one.asked).peekable();
        while let Some(first) = all.next() {
            let (program, steps) = (Arc::as_ptr(&first.program), first.done..first.asked);
            let is_alike = |one: &&mut Self| {
                Arc::as_ptr(&one.program) == program && steps == (one.done..one.asked)
            };
            match [(); 3].map(|()| all.next_if(is_alike)) {
                [Some(b), Some(c), Some(d)] => Self::run_batch([first, b, c, d]),
                [Some(b), c, _] => {
                    Self::run_batch([first, b]);
                    c.into_iter().for_each(Self::run_alone);
                }
                [None, ..] => first.run_alone(),
            }
        }
    }

    fn run_alone(&mut self) {
        kernels::run(&self.program, self.done..self.asked, &mut self.arena, &mut self.scratch);
        self.done = self.asked;
    }

    fn run_batch<const N: usize>(all: [&mut Self; N]) {
        let steps = all[0].done..all[0].asked;
        let mut program = None;
        let streams = all.map(|one| {
            (program, one.done) = (Some(&*one.program), one.asked);
            (&mut one.arena[..], &mut one.scratch)
        });
        kernels::run_batch(program.expect("a batch is not empty"), steps, streams);
    }

    pub fn run(&mut self, inputs: &[&[f32]], output: &mut [f32]) {
        self.prepare(inputs, 1.0);
        self.run_alone();
        let program = &*self.program;
        output.copy_from_slice(&self.arena[program.output..][..output.len()]);
        self.arena.copy_within(program.next_state.clone(), program.state);
        (self.done, self.asked) = (0, 0);
    }

    pub fn reset(&mut self) {
        self.arena.fill(0.0);
        (self.done, self.asked) = (0, 0);
    }

    #[cfg(test)]
    pub fn shares_weights_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.program, &other.program)
    }
}
