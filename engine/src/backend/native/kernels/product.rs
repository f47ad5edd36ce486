//! The matrix product, which is also every short convolution and every sum.

use fearless_simd::prelude::*;

use super::row::{Row, load, store};
use crate::backend::native::memory::Memory;
use crate::backend::native::program::{Rows, Step, tiles};
use crate::dsp::prefetch;

pub struct Product<'a> {
    step: &'a Step,
    left: &'a [f32],
    right: &'a [f32],
    right_starts: &'a [u32],
    /// An addend that is one float for each row. The sums start from it.
    bias: Option<(&'a [f32], &'a [u32])>,
    /// An addend that is a whole row for each row. The sums start from it too.
    residue: Option<(&'a [f32], &'a [u32])>,
    addends: &'a [Rows],
    memory: &'a Memory<'a>,
}

impl<'a> Product<'a> {
    #[inline(always)]
    pub fn new(
        step: &'a Step,
        left: &Rows,
        right: &'a Rows,
        addends: &'a [Rows],
        memory: &'a Memory<'a>,
    ) -> Self {
        let left = &memory.read(left.buffer)[left.starts[0] as usize..];
        let right_starts = &right.starts;
        let bias = addends.first().filter(|rows| rows.repeats);
        let addends = &addends[bias.iter().len()..];
        let residue = addends.first().filter(|rows| !rows.repeats);
        let addends = &addends[residue.iter().len()..];
        let read = |rows: &'a Rows| (memory.read(rows.buffer), &rows.starts[..]);
        let (bias, residue) = (bias.map(read), residue.map(read));
        Self {
            step,
            left,
            right: memory.read(right.buffer),
            right_starts,
            bias,
            residue,
            addends,
            memory,
        }
    }

    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, tallest: usize, out: &mut [f32]) {
        let mut column = 0;
        while column < self.step.width {
            let vectors = match (self.step.width - column).div_ceil(S::f32s::LEN) {
                1 => 1,
                2 | 4 => 2,
                _ => 3,
            };
            for (row, height) in tiles(self.step.rows, tallest) {
                macro_rules! shapes {
                    ($($height:literal $vectors:literal),*) => {
                        match (height, vectors) {
                            $(($height, $vectors) => {
                                self.tile::<S, $height, $vectors>(simd, row, column, out)
                            })*
                            _ => unreachable!("no tile has another shape"),
                        }
                    };
                }
                shapes!(8 3, 8 2, 8 1, 4 3, 4 2, 4 1, 2 3, 2 2, 2 1, 1 3, 1 2, 1 1);
            }
            column += vectors * S::f32s::LEN;
        }
        // The other addends get a pass of their own. Within a tile, this loop would push the sums
        // out of their registers.
        for addend in self.addends {
            let (buffer, stride) = (self.memory.read(addend.buffer), self.step.stride());
            for (row, out) in out.chunks_exact_mut(stride).take(self.step.rows).enumerate() {
                let addend = Row::new(addend, buffer, row);
                for at in (0..stride / S::f32s::LEN).map(|n| n * S::f32s::LEN) {
                    store::<S>(load(simd, out, at) + addend.vector(simd, at), out, at);
                }
            }
        }
    }

    /// Computes one block of the result, which stays in registers until it is complete.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "counted loops are unrolled for certain")]
    fn tile<S: Simd, const HEIGHT: usize, const VECTORS: usize>(
        &self,
        simd: S,
        row: usize,
        column: usize,
        out: &mut [f32],
    ) {
        let (lanes, zero) = (S::f32s::LEN, S::f32s::splat(simd, 0.0));
        let mut sums = [[zero; VECTORS]; HEIGHT];
        if let Some((values, starts)) = self.bias {
            let starts = &starts[row..row + HEIGHT];
            for h in 0..HEIGHT {
                sums[h] = [S::f32s::splat(simd, values[starts[h] as usize]); VECTORS];
            }
        }
        if let Some((values, starts)) = self.residue {
            let starts = &starts[row..row + HEIGHT];
            for h in 0..HEIGHT {
                let values = &values[starts[h] as usize + column..][..VECTORS * lanes];
                for v in 0..VECTORS {
                    sums[h][v] += load(simd, values, v * lanes);
                }
            }
        }
        let left = self.left[row * self.right_starts.len()..].as_chunks::<HEIGHT>().0;
        for (factors, &start) in left.iter().zip(self.right_starts) {
            prefetch(factors.as_ptr().wrapping_add(512));
            let start = start as usize + column;
            let right = &self.right[start..start + VECTORS * lanes];
            let mut vectors = [zero; VECTORS];
            for v in 0..VECTORS {
                vectors[v] = load(simd, right, v * lanes);
            }
            for h in 0..HEIGHT {
                let factor = S::f32s::splat(simd, factors[h]);
                for v in 0..VECTORS {
                    sums[h][v] = vectors[v].mul_add(factor, sums[h][v]);
                }
            }
        }
        for h in 0..HEIGHT {
            let start = (row + h) * self.step.stride() + column;
            let out = &mut out[start..start + VECTORS * lanes];
            for v in 0..VECTORS {
                store::<S>(sums[h][v], out, v * lanes);
            }
        }
    }
}
