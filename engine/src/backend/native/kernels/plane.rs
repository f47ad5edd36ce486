//! The convolution of a picture.

use fearless_simd::prelude::*;

use super::row::{load, store};
use crate::backend::native::memory::Memory;
use crate::backend::native::program::{Plane, strips};

/// The most floats that are accumulated at once: 8 points of 3 vectors of 16 lanes.
const MOST_SUMS: usize = 8 * 3 * 16;

/// One row of the result, and one strip of its channels.
struct Strip<'a> {
    plane: &'a Plane,
    source: &'a [f32],
    addend: Option<&'a [f32]>,
    weights: &'a [f32],
    row: usize,
    channel: usize,
}

#[inline(always)]
pub fn run<S: Simd>(simd: S, plane: &Plane, tallest: usize, memory: &Memory, out: &mut [f32]) {
    let read = |(buffer, start)| &memory.read(buffer)[start..];
    let (source, addend, [rows, columns]) =
        (read(plane.from), plane.addend.map(read), &plane.sweeps);
    let depth = 1 + rows.taps * columns.taps * plane.inputs;
    for row in 0..rows.outputs {
        for channels in strips(plane.channels, S::f32s::LEN) {
            let weights = &plane.weights[channels.start * depth..channels.end * depth];
            let strip = Strip { plane, source, addend, weights, row, channel: channels.start };
            match (channels.len() / S::f32s::LEN, tallest) {
                (1, _) => strip.run::<S, 8, 1>(simd, out),
                (3, _) if S::f32s::LEN == 16 => strip.run::<S, 8, 3>(simd, out),
                (_, 8) => strip.run::<S, 8, 2>(simd, out),
                _ => strip.run::<S, 6, 2>(simd, out),
            }
        }
    }
}

impl Strip<'_> {
    /// Computes `POINTS` points at a time, whose sums stay in registers until they are complete.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "counted loops are unrolled for certain")]
    fn run<S: Simd, const POINTS: usize, const VECTORS: usize>(&self, simd: S, out: &mut [f32]) {
        let Plane { inputs, channels, sweeps: [ref rows, ref columns], .. } = *self.plane;
        let (lanes, zero) = (S::f32s::LEN, S::f32s::splat(simd, 0.0));
        let (bias, weights) = self.weights.split_at(VECTORS * lanes);
        let mut whole = [0.0; MOST_SUMS];
        for first in (0..columns.outputs).step_by(POINTS) {
            let mut sums = [[zero; VECTORS]; POINTS];
            for v in 0..VECTORS {
                let bias = load(simd, bias, v * lanes);
                for p in 0..POINTS {
                    sums[p][v] = bias;
                }
            }
            for down in 0..rows.taps {
                let Some(row) = rows.offset(self.row, down) else { continue };
                for across in 0..columns.taps {
                    let mut points = [self.plane.zeros[..inputs].as_ptr(); POINTS];
                    for p in 0..POINTS {
                        if let Some(column) = columns.offset(first + p, across) {
                            points[p] = self.source[row + column..][..inputs].as_ptr();
                        }
                    }
                    let own = &weights[(down * columns.taps + across) * inputs * VECTORS * lanes..]
                        [..inputs * VECTORS * lanes];
                    for (input, own) in own.chunks_exact(VECTORS * lanes).enumerate() {
                        let mut vectors = [zero; VECTORS];
                        for v in 0..VECTORS {
                            vectors[v] = load(simd, own, v * lanes);
                        }
                        for p in 0..POINTS {
                            // SAFETY: each of `points` is the start of a slice of `inputs` floats,
                            // and `input` is under `inputs`, as `own` has that many chunks.
                            let factor = S::f32s::splat(simd, unsafe { *points[p].add(input) });
                            for v in 0..VECTORS {
                                sums[p][v] = vectors[v].mul_add(factor, sums[p][v]);
                            }
                        }
                    }
                }
            }
            // The sums are stored by an unrolled loop first. If the variable-length loop below read
            // them, they would live in memory throughout.
            for p in 0..POINTS {
                for v in 0..VECTORS {
                    store::<S>(sums[p][v], &mut whole, (p * VECTORS + v) * lanes);
                }
            }
            let start = (self.row * columns.outputs + first) * channels + self.channel;
            for p in 0..POINTS.min(columns.outputs - first) {
                for v in 0..VECTORS {
                    let at = start + p * channels + v * lanes;
                    let mut sum = load(simd, &whole, (p * VECTORS + v) * lanes);
                    if let Some(addend) = self.addend {
                        sum += load(simd, addend, at);
                    }
                    store::<S>(if self.plane.rectifies { zero.max(sum) } else { sum }, out, at);
                }
            }
        }
    }
}

/// The scalar reference for [`run`], for weights that were packed for vectors of `lanes`.
pub fn reference(plane: &Plane, lanes: usize, memory: &Memory, out: &mut [f32]) {
    let (source, [rows, columns]) = (&memory.read(plane.from.0)[plane.from.1..], &plane.sweeps);
    let (taps, mut at) = (rows.taps * columns.taps, 0);
    for (row, column) in
        (0..rows.outputs).flat_map(|row| (0..columns.outputs).map(move |column| (row, column)))
    {
        for channels in strips(plane.channels, lanes) {
            let mut weights =
                plane.weights[channels.start * (1 + taps * plane.inputs)..].chunks(channels.len());
            let sums = &mut out[at..at + channels.len()];
            sums.copy_from_slice(weights.next().expect("a strip starts with its biases"));
            for tap in 0..taps {
                let place = rows
                    .offset(row, tap / columns.taps)
                    .zip(columns.offset(column, tap % columns.taps));
                let point = place.map_or(&plane.zeros[..], |(row, column)| {
                    &source[row + column..][..plane.inputs]
                });
                for (input, weights) in point.iter().zip(&mut weights) {
                    sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += input * weight);
                }
            }
            for sum in sums {
                *sum += plane.addend.map_or(0.0, |(buffer, start)| memory.read(buffer)[start + at]);
                *sum = if plane.rectifies { sum.max(0.0) } else { *sum };
                at += 1;
            }
        }
    }
}
