//! The kernels, written once for every instruction set.
//!
//! Generic functions here are inlined into a caller that was compiled for their
//! instruction set. One that is not inlined still works, many times slower.

mod map;
mod math;
mod product;
mod reference;
mod spectral;

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
pub(super) use spectral::{Scratch, Spectral};

use super::memory::{LINE, Memory};
use super::program::{Kernel, Moves, Program, Rows, SHORT, Step};

pub(super) fn run(program: &Program, arena: &mut [f32], scratch: &mut Scratch) {
    let tallest = program.isa.tile_rows();
    for step in &program.steps {
        let (memory, out) = Memory::around(step.result, arena, &program.places, &program.constants);
        let memory = &memory;
        let Some(level) = program.isa.level else {
            reference::run(step, tallest, memory, out);
            continue;
        };
        match &step.kernel {
            Kernel::Copy(moves) => dispatch!(level, _ => copy(moves, memory, out)),
            Kernel::Map(function, operands) => {
                dispatch!(level, simd => map::run(simd, step, *function, operands, memory, out));
            }
            Kernel::Product { left, right, addends } => {
                let product = product::Product::new(step, left, right, addends, memory);
                dispatch!(level, simd => product.run(simd, tallest, out));
            }
            Kernel::Spectral(plan, rows, bias) => {
                dispatch!(level, simd => plan.run(simd, step, [rows, bias], memory, scratch, out));
            }
            Kernel::PairMax(rows) => {
                dispatch!(level, simd => pair_max(simd, step, rows, memory, out));
            }
            Kernel::LookUp(..) => reference::run(step, tallest, memory, out),
        }
    }
}

/// A row from its start to the end of its buffer.
#[derive(Clone, Copy)]
struct Row<'a> {
    values: &'a [f32],
    repeats: bool,
}

impl<'a> Row<'a> {
    #[inline(always)]
    fn new(rows: &Rows, buffer: &'a [f32], row: usize) -> Self {
        Self { values: &buffer[rows.starts[row] as usize..], repeats: rows.repeats }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S, at: usize) -> S::f32s {
        if self.repeats {
            S::f32s::splat(simd, self.values[0])
        } else {
            load(simd, self.values, at)
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> S::f32s {
    S::f32s::from_slice(simd, &values[at..at + S::f32s::LEN])
}

#[inline(always)]
fn store<S: Simd>(vector: S::f32s, values: &mut [f32], at: usize) {
    vector.store_slice(&mut values[at..at + S::f32s::LEN]);
}

#[inline(always)]
fn copy(moves: &[Moves], memory: &Memory, out: &mut [f32]) {
    #[inline(always)]
    fn runs<const LEN: usize>(runs: &[[u32; 2]], source: &[f32], out: &mut [f32]) {
        for run in runs {
            let (from, to) = (run[0] as usize, run[1] as usize);
            out[to..to + LEN].copy_from_slice(&source[from..from + LEN]);
        }
    }
    for moves in moves {
        let source = memory.read(moves.from);
        runs::<1>(&moves.singles, source, out);
        runs::<SHORT>(&moves.shorts, source, out);
        runs::<LINE>(&moves.lines, source, out);
    }
}

#[inline(always)]
fn pair_max<S: Simd>(simd: S, step: &Step, rows: &Rows, memory: &Memory, out: &mut [f32]) {
    let source = memory.read(rows.buffer);
    for (&start, out) in rows.starts.iter().zip(out.chunks_exact_mut(step.stride())) {
        for at in (0..step.width).step_by(S::f32s::LEN) {
            let from = start as usize + 2 * at;
            let early = load(simd, source, from);
            // The last vector may need nothing of the second, which may not be there.
            let whole = 2 * (step.width - at) > S::f32s::LEN;
            let late = if whole { load(simd, source, from + S::f32s::LEN) } else { early };
            let (even, odd) = early.deinterleave(late);
            store::<S>(even.max(odd), out, at);
        }
    }
}
