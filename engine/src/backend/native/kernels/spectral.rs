//! Long convolutions, as products of spectra.

use fearless_simd::prelude::*;
use realfft::num_complex::Complex32;

use super::row::{load, store};
use crate::backend::native::memory::Memory;
use crate::backend::native::program::{Kernel, Rows, Step};
use crate::backend::native::spectral::{SIZED, Scratch, Spectral};
use crate::dsp::prefetch;

/// The floats by which filters are fetched ahead of their use.
const PREFETCH: usize = 1024;

/// Room for all of `steps`.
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
    let (size, half) = (plan.size, plan.size / 2);
    let (wave, bins) = (&mut scratch.wave[..size], &mut scratch.bins[..=half]);
    let spectra = &mut scratch.spectra[..rows.starts.len() * size];
    let source = memory.read(rows.buffer);
    for (&start, spectrum) in rows.starts.iter().zip(spectra.chunks_exact_mut(size)) {
        let (filled, rest) = wave.split_at_mut(plan.input_width);
        filled.copy_from_slice(&source[start as usize..][..plan.input_width]);
        rest.fill(0.0);
        plan.transform(wave, bins, &mut scratch.work, spectrum);
    }

    let biases = &memory.read(bias.buffer)[bias.starts[0] as usize..][..step.rows];
    let outputs = out.chunks_exact_mut(step.stride()).zip(biases);
    let filters = plan.filters.chunks_exact(spectra.len() / 2).zip(&plan.scales);
    for ((out, bias), (filters, scale)) in outputs.zip(filters) {
        let sum = &mut scratch.sum[..size];
        sum.fill(0.0);
        let (mut first, mut last) = (0.0, 0.0);
        for (x, w) in spectra.chunks_exact(size).zip(filters.chunks_exact(half)) {
            let bits = w[0].to_bits() as i32;
            (first, last) = (first + x[0] * bits as f32, last + x[half] * (bits << 16) as f32);
            let (x_re, x_im) = x.split_at(half);
            let (real, imaginary) = sum.split_at_mut(half);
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
        for (bin, (&re, &im)) in bins.iter_mut().zip(sum[..half].iter().zip(&sum[half..])) {
            *bin = Complex32::new(re, im) * scale;
        }
        (bins[0], bins[half]) = ((first * scale + bias).into(), (last * scale).into());
        plan.inverse.process_with_scratch(bins, wave, &mut scratch.work).expect(SIZED);
        out[..step.width].copy_from_slice(&wave[..step.width]);
    }
}
