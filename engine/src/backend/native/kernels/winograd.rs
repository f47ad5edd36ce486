//! Winograd's F(2, 3): a three-tap convolution along one axis of a picture, for two points at once,
//! with four products in place of six. The two points lie one dilation apart.

use fearless_simd::prelude::*;

use super::row::{load, store};
use crate::backend::native::memory::Memory;
use crate::backend::native::program::{MOST_PAIRED_INPUTS, Plane, strips};

/// The most pairs in a tile, and the floats of the widest strip.
const MOST_PAIRS: usize = 8;
const WIDEST: usize = 3 * 16;

#[repr(align(64))]
struct Scratch {
    /// For each of the four products: every pair's transformed inputs (`factors`), and its results
    /// (`products`).
    factors: [[f32; MOST_PAIRS * MOST_PAIRED_INPUTS]; 4],
    products: [[f32; MOST_PAIRS * WIDEST]; 4],
    /// The addresses of the next tile's inputs, for prefetching.
    coming: [*const f32; 4],
}

/// A picture is far larger than the nearest caches, so it is prefetched during the products.
#[inline(always)]
fn prefetch(_place: *const f32) {
    // SAFETY: a prefetch is only a hint, and no address can make it fault.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_place.cast());
    }
}

/// The offsets of a pair's two points in the result. The second is `None` if it lies outside the
/// picture.
type Pair = (usize, Option<usize>);

#[inline(always)]
pub fn run<S: Simd>(
    simd: S,
    plane: &Plane,
    axis: usize,
    tallest: usize,
    memory: &Memory,
    out: &mut [f32],
) {
    let read = |(buffer, start)| &memory.read(buffer)[start..];
    let (source, addend, [rows, columns]) =
        (read(plane.from), plane.addend.map(read), &plane.sweeps);
    let (along, across) = (&plane.sweeps[axis], &plane.sweeps[1 - axis]);
    let apart = along.dilation * plane.channels * if axis == 0 { columns.outputs } else { 1 };
    let size = if tallest == 8 { MOST_PAIRS } else { 6 };
    let mut scratch =
        Scratch { factors: [[0.0; _]; _], products: [[0.0; _]; _], coming: [source.as_ptr(); _] };
    let (mut pairs, mut count) = ([(0, None); MOST_PAIRS], 0);
    // The columns that begin pairs come in runs of this length.
    let stretch = if axis == 1 { along.dilation } else { columns.outputs };
    for row in (0..rows.outputs).filter(|&row| axis == 1 || along.leads_a_pair(row)) {
        for first in (0..columns.outputs).step_by(2 * stretch) {
            for column in first..columns.outputs.min(first + stretch) {
                let (place, beside) = if axis == 0 { (row, column) } else { (column, row) };
                let mut points = [&plane.zeros[..]; 4];
                for (tap, point) in points.iter_mut().enumerate() {
                    if let Some(offset) = along.offset(place, tap) {
                        *point = &source[offset + beside * across.step..][..plane.inputs];
                    }
                }
                scratch.take(simd, count, points);
                let start = (row * columns.outputs + column) * plane.channels;
                pairs[count] =
                    (start, (place + along.dilation < along.outputs).then_some(start + apart));
                count += 1;
                if count == size {
                    // Vertical pairs read on along four rows. Horizontal pairs read on along one
                    // row, twice as fast.
                    let ahead = |n: usize| plane.inputs * (1 + axis * (n % 2) * MOST_PAIRS);
                    scratch.coming = std::array::from_fn(|n| {
                        points[n.max(3 * axis)].as_ptr().wrapping_add(ahead(n))
                    });
                    scratch.finish(simd, plane, &pairs[..std::mem::take(&mut count)], addend, out);
                }
            }
        }
    }
    scratch.finish(simd, plane, &pairs[..count], addend, out);
}

#[allow(clippy::needless_range_loop, reason = "counted loops are unrolled for certain")]
impl Scratch {
    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, pair: usize, [a, b, c, d]: [&[f32]; 4]) {
        for at in (0..a.len()).step_by(S::f32s::LEN) {
            let (a, b, c, d) =
                (load(simd, a, at), load(simd, b, at), load(simd, c, at), load(simd, d, at));
            for (factors, factor) in self.factors.iter_mut().zip([a - c, b + c, c - b, b - d]) {
                store::<S>(factor, factors, pair * MOST_PAIRED_INPUTS + at);
            }
        }
    }

    #[inline(always)]
    fn finish<S: Simd>(
        &mut self,
        simd: S,
        plane: &Plane,
        pairs: &[Pair],
        addend: Option<&[f32]>,
        out: &mut [f32],
    ) {
        let (lanes, depth) = (S::f32s::LEN, 1 + 4 * plane.inputs);
        let floor = S::f32s::splat(simd, 0.0);
        let Some(&(first, second)) = pairs.first() else { return };
        let starts = [first, second.unwrap_or(first).max(first + MOST_PAIRS * plane.channels)];
        let results = [out.as_ptr(), addend.unwrap_or(out).as_ptr()];
        for strip in strips(plane.channels, lanes) {
            let (bias, weights) =
                plane.weights[strip.start * depth..strip.end * depth].split_at(strip.len());
            for (n, weights) in weights.chunks_exact(plane.inputs * strip.len()).enumerate() {
                let ahead = [self.coming[n], results[n / 2].wrapping_add(starts[n % 2])];
                match (strip.len() / lanes, pairs.len()) {
                    (1, _) => self.multiply::<S, MOST_PAIRS, 1>(simd, n, weights, ahead),
                    (3, _) if lanes == 16 => {
                        self.multiply::<S, MOST_PAIRS, 3>(simd, n, weights, ahead)
                    }
                    (_, ..=6) => self.multiply::<S, 6, 2>(simd, n, weights, ahead),
                    _ => self.multiply::<S, MOST_PAIRS, 2>(simd, n, weights, ahead),
                }
            }
            for (pair, &(first, second)) in pairs.iter().enumerate() {
                for at in (0..strip.len()).step_by(lanes) {
                    let ([a, b, c, d], from) = (&self.products, pair * WIDEST + at);
                    let (b, c) = (load(simd, b, from) + load(simd, bias, at), load(simd, c, from));
                    let sums = [
                        (Some(first), b + c + load(simd, a, from)),
                        (second, b - c - load(simd, d, from)),
                    ];
                    for (start, mut sum) in sums {
                        let Some(start) = start else { continue };
                        let to = start + strip.start + at;
                        if let Some(addend) = addend {
                            sum += load(simd, addend, to);
                        }
                        store::<S>(if plane.rectifies { floor.max(sum) } else { sum }, out, to);
                    }
                }
            }
        }
    }

    /// Computes one of the four products. The sums stay in registers until they are complete.
    #[inline(always)]
    fn multiply<S: Simd, const PAIRS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        product: usize,
        weights: &[f32],
        ahead: [*const f32; 2],
    ) {
        let (lanes, zero) = (S::f32s::LEN, S::f32s::splat(simd, 0.0));
        let (factors, mut sums) = (&self.factors[product], [[zero; VECTORS]; PAIRS]);
        for (input, own) in (0..MOST_PAIRED_INPUTS).zip(weights.chunks_exact(VECTORS * lanes)) {
            for place in ahead {
                prefetch(place.wrapping_add(input * MOST_PAIRS));
            }
            let mut vectors = [zero; VECTORS];
            for v in 0..VECTORS {
                vectors[v] = load(simd, own, v * lanes);
            }
            for p in 0..PAIRS {
                let factor = S::f32s::splat(simd, factors[p * MOST_PAIRED_INPUTS + input]);
                for v in 0..VECTORS {
                    sums[p][v] = vectors[v].mul_add(factor, sums[p][v]);
                }
            }
        }
        for p in 0..PAIRS {
            for v in 0..VECTORS {
                store::<S>(sums[p][v], &mut self.products[product], p * WIDEST + v * lanes);
            }
        }
    }
}
