//! Sums an oscillator's harmonics. Most lie outside its band and have no weight, so they are
//! skipped.

use fearless_simd::prelude::*;

use super::math;
use super::row::{load, store};
use crate::backend::native::memory::Memory;
use crate::backend::native::program::{Rows, Step};

#[inline(always)]
pub fn run<S: Simd>(
    simd: S,
    step: &Step,
    [weights, phases, factors, offsets]: &[Rows; 4],
    count: usize,
    memory: &Memory,
    out: &mut [f32],
) {
    let row = |rows: &Rows, n: usize, length: usize| {
        &memory.read(rows.buffer)[rows.starts[n] as usize..][..length]
    };
    let (phases, lanes) = (row(phases, 0, step.stride()), S::f32s::LEN);
    let out = &mut out[..2 * step.stride()];
    out.fill(0.0);
    let (first, second) = out.split_at_mut(step.stride());
    let weights = row(weights, 0, count).iter().zip(row(weights, 1, count));
    for ((&a, &b), (&factor, &offset)) in
        weights.zip(row(factors, 0, count).iter().zip(row(offsets, 0, count)))
    {
        if a == 0.0 && b == 0.0 {
            continue;
        }
        let sums = first.chunks_exact_mut(lanes).zip(second.chunks_exact_mut(lanes));
        for ((first, second), phases) in sums.zip(phases.chunks_exact(lanes)) {
            let sine = math::sin(simd, load(simd, phases, 0).mul_add(factor, offset));
            store::<S>(sine.mul_add(a, load(simd, first, 0)), first, 0);
            store::<S>(sine.mul_add(b, load(simd, second, 0)), second, 0);
        }
    }
}
