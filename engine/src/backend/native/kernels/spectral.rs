//! Long convolutions, as products of spectra.

use fearless_simd::prelude::*;

use super::row::{load, store};
use crate::backend::native::memory::Memory;
use crate::backend::native::program::{Kernel, Rows, Step};
use crate::backend::native::spectral::{Scratch, Spectral};
use crate::dsp::prefetch;

/// How many floats ahead the filters are prefetched.
const PREFETCH: usize = 1024;

/// Scratch memory that is large enough for any of `steps`.
pub fn scratch(steps: &[Step]) -> Scratch {
    let plans = steps.iter().filter_map(|step| match &step.kernel {
        Kernel::Spectral(plan, rows, _) => Some((&**plan, rows.starts.len())),
        _ => None,
    });
    Scratch::fitting(&plans.collect::<Vec<_>>())
}

#[inline(always)]
pub fn run<S: Simd>(
    simd: S,
    plan: &Spectral,
    step: &Step,
    [rows, bias]: [&Rows; 2],
    memory: &Memory,
    scratch: &mut Scratch,
    out: &mut [f32],
) {
    let (size, Scratch { room, spectra, sums }) = (plan.size, scratch);
    let source = memory.read(rows.buffer);
    for (pair, spectra) in rows.starts.chunks(2).zip(spectra.chunks_exact_mut(2 * size)) {
        let row = |start: u32| &source[start as usize..][..plan.input_width];
        plan.transform([row(pair[0]), row(pair[pair.len() - 1])], room, spectra);
    }
    let spectra = &spectra[..rows.starts.len() * size];
    let biases = &memory.read(bias.buffer)[bias.starts[0] as usize..][..step.rows];
    let mut filters = plan.filters.chunks_exact(spectra.len() / 2).zip(&plan.scales);
    for (out, biases) in out.chunks_mut(2 * step.stride()).zip(biases.chunks(2)) {
        let sums = &mut sums[..2 * size];
        sums.fill(0.0);
        for (sum, bias) in sums.chunks_exact_mut(size).zip(biases) {
            let (filters, scale) = filters.next().expect("each output has its filters");
            add_products(simd, spectra, filters, sum);
            sum.iter_mut().for_each(|value| *value *= scale);
            sum[0] += bias;
        }
        let waves = &plan.waves(sums, room)[..step.width];
        out.iter_mut().zip(waves).for_each(|(out, both)| *out = both.re);
        if biases.len() == 2 {
            out[step.stride()..].iter_mut().zip(waves).for_each(|(out, both)| *out = both.im);
        }
    }
}

/// Adds the product of each of `spectra` and its packed filter to `sum`.
#[inline(always)]
fn add_products<S: Simd>(simd: S, spectra: &[f32], filters: &[f32], sum: &mut [f32]) {
    let (half, mut ends) = (sum.len() / 2, (0.0, 0.0));
    let (real, imaginary) = sum.split_at_mut(half);
    for (x, w) in spectra.chunks_exact(2 * half).zip(filters.chunks_exact(half)) {
        let bits = w[0].to_bits() as i32;
        ends = (ends.0 + x[0] * bits as f32, ends.1 + x[half] * (bits << 16) as f32);
        let (x_re, x_im) = x.split_at(half);
        for at in (0..half / S::f32s::LEN).map(|n| n * S::f32s::LEN) {
            let (a, b) = (load(simd, x_re, at), load(simd, x_im, at));
            prefetch(w.as_ptr().wrapping_add(at + PREFETCH));
            let bits: S::i32s = load(simd, w, at).bitcast();
            let (c, d): (S::f32s, S::f32s) = (bits.to_float(), (bits << 16).to_float());
            store::<S>((-b).mul_add(d, a.mul_add(c, load(simd, real, at))), real, at);
            let crossed = b.mul_add(c, a.mul_add(d, load(simd, imaginary, at)));
            store::<S>(crossed, imaginary, at);
        }
    }
    (real[0], imaginary[0]) = ends;
}
