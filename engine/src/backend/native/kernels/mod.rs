//! The kernels, written once for every instruction set.
//!
//! Generic functions here are inlined into a caller that was compiled for their
//! instruction set. One that is not inlined still works, many times slower.

mod copy;
mod map;
mod math;
mod plane;
mod product;
mod reference;
mod row;
mod sines;
mod spectral;
mod winograd;

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use product::Product;
use row::{load, store};
pub use spectral::scratch;

use super::memory::Memory;
use super::program::{Kernel, Program, Rows, Step};
use super::spectral::Scratch;

pub(super) fn run(
    program: &Program,
    steps: std::ops::Range<usize>,
    arena: &mut [f32],
    scratch: &mut Scratch,
) {
    let tallest = program.isa.tile_rows();
    for step in &program.steps[steps] {
        let (memory, out) = Memory::around(step.result, arena, &program.places, &program.constants);
        let memory = &memory;
        let Some(level) = program.isa.level else {
            reference::run(step, program.isa, memory, out);
            continue;
        };
        match &step.kernel {
            Kernel::Copy(moves) => dispatch!(level, _ => copy::run(moves, memory, out)),
            Kernel::Map(function, operands) => {
                dispatch!(level, simd => map::run(simd, step, *function, operands, memory, out));
            }
            Kernel::Product { .. } => {
                let product = Product::new(step, memory);
                dispatch!(level, simd => product.run(simd, tallest, out));
            }
            Kernel::Spectral(plan, rows, bias) => {
                dispatch!(level, simd => spectral::run(simd, plan, step, [rows, bias], memory, scratch, out));
            }
            Kernel::Sines(operands, count) => {
                dispatch!(level, simd => sines::run(simd, step, operands, *count, memory, out));
            }
            Kernel::PairMax(rows) => {
                dispatch!(level, simd => pair_max(simd, step, rows, memory, out));
            }
            Kernel::Plane(plane) => match plane.paired {
                Some(axis) => {
                    dispatch!(level, simd => winograd::run(simd, plane, axis, tallest, memory, out))
                }
                None => dispatch!(level, simd => plane::run(simd, plane, tallest, memory, out)),
            },
            Kernel::LookUp(..) | Kernel::Gather(_) => {
                reference::run(step, program.isa, memory, out)
            }
        }
    }
}

/// Like [`run`], for `N` streams, which is an even number. They do together the steps that gain from
/// that. Each does the steps between those alone, so that its values stay in the cache.
pub(super) fn run_batch<const N: usize>(
    program: &Program,
    steps: std::ops::Range<usize>,
    mut streams: [(&mut [f32], &mut Scratch); N],
) {
    let mut done = steps.start;
    let batched = program.batched.iter().filter(|n| steps.contains(n));
    for (&n, level) in batched.filter_map(|n| Some((n, program.isa.level?))) {
        streams.iter_mut().for_each(|(arena, scratch)| run(program, done..n, arena, scratch));
        let (step, tallest) = (&program.steps[n], program.isa.tile_rows());
        let mut parts = (streams.each_mut()).map(|(arena, _)| {
            Memory::around(step.result, arena, &program.places, &program.constants)
        });
        let mut outs = parts.each_mut().map(|(_, out)| std::mem::take(out));
        let all = parts.each_ref().map(|(memory, _)| Product::new(step, memory));
        dispatch!(level, simd => Product::run_batch(simd, &all, tallest, &mut outs));
        done = n + 1;
    }
    streams.iter_mut().for_each(|(arena, scratch)| run(program, done..steps.end, arena, scratch));
}

#[inline(always)]
fn pair_max<S: Simd>(simd: S, step: &Step, rows: &Rows, memory: &Memory, out: &mut [f32]) {
    let source = memory.read(rows.buffer);
    for (&start, out) in rows.starts.iter().zip(out.chunks_exact_mut(step.stride())) {
        for at in (0..step.width).step_by(S::f32s::LEN) {
            let from = start as usize + 2 * at;
            let early = load(simd, source, from);
            // At a row's end the second input vector may be unneeded, and out of bounds.
            let whole = 2 * (step.width - at) > S::f32s::LEN;
            let late = if whole { load(simd, source, from + S::f32s::LEN) } else { early };
            let (even, odd) = early.deinterleave(late);
            store::<S>(even.max(odd), out, at);
        }
    }
}
