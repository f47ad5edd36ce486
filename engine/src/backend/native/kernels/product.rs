//! The matrix product, which is also every short convolution and every sum.
//!
//! Several streams may do one step together, and then load their weights only once. Each sum is
//! made in the same order either way, so a batch changes no result.

use fearless_simd::prelude::*;

use super::row::{Row, load, store};
use crate::backend::native::memory::Memory;
use crate::backend::native::program::{Kernel, Rows, Step, tiles};
use crate::dsp::prefetch;

/// A buffer, and where each row starts in it.
type Matrix<'a> = (&'a [f32], &'a [u32]);

/// One stream's operands.
#[derive(Clone, Copy)]
pub struct Product<'a> {
    step: &'a Step,
    first: (&'a [f32], Matrix<'a>),
    /// A shallow product, an addend that is one float for each row, and one that is a whole row for
    /// each row. The sums start from all three.
    second: Option<(&'a [f32], Matrix<'a>)>,
    bias: Option<Matrix<'a>>,
    residue: Option<Matrix<'a>>,
    addends: &'a [Rows],
    memory: &'a Memory<'a>,
}

/// Calls [`tile`] with its shape as constants.
macro_rules! shaped {
    ($shape:expr, [$($height:literal $vectors:literal),*], $streams:tt, $arguments:tt) => {
        match $shape {
            $(($height, $vectors) => tile::<S, $streams, $height, $vectors> $arguments,)*
            _ => unreachable!("no tile has another shape"),
        }
    };
}

#[inline(always)]
fn matrix<'a>(memory: &Memory<'a>, rows: &'a Rows) -> Matrix<'a> {
    (memory.read(rows.buffer), &rows.starts)
}

#[inline(always)]
fn factors<'a>(memory: &Memory<'a>, left: &Rows, right: &'a Rows) -> (&'a [f32], Matrix<'a>) {
    (&memory.read(left.buffer)[left.starts[0] as usize..], matrix(memory, right))
}

impl<'a> Product<'a> {
    #[inline(always)]
    pub fn new(step: &'a Step, memory: &'a Memory<'a>) -> Self {
        let Kernel::Product { left, right, second, addends } = &step.kernel else {
            unreachable!("the step is a product")
        };
        let bias = addends.first().filter(|rows| rows.repeats);
        let addends = &addends[bias.iter().len()..];
        let residue = addends.first().filter(|rows| !rows.repeats);
        let addends = &addends[residue.iter().len()..];
        let (first, second) = (
            factors(memory, left, right),
            second.as_ref().map(|it| factors(memory, &it[0], &it[1])),
        );
        let (bias, residue) =
            (bias.map(|it| matrix(memory, it)), residue.map(|it| matrix(memory, it)));
        Self { step, first, second, bias, residue, addends, memory }
    }

    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, tallest: usize, out: &mut [f32]) {
        let (all, outs) = (std::array::from_ref(self), &mut [out]);
        for (column, vectors) in self.columns::<S>() {
            for (row, height) in tiles(self.step.rows, tallest) {
                shaped!(
                    (height, vectors),
                    [8 3, 8 2, 8 1, 4 3, 4 2, 4 1, 2 3, 2 2, 2 1, 1 3, 1 2, 1 1],
                    1,
                    (simd, all, row, column, outs)
                );
            }
        }
        self.add_the_rest(simd, outs[0]);
    }

    /// Runs one step of `N` streams, if it [gains from that](Step::gains_from_a_batch).
    #[inline(always)]
    pub fn run_batch<S: Simd, const N: usize>(
        simd: S,
        all: &[Self; N],
        tallest: usize,
        outs: &mut [&mut [f32]; N],
    ) {
        if all[0].step.rows == 1 {
            for (column, vectors) in all[0].columns::<S>() {
                shaped!((1, vectors), [1 3, 1 2, 1 1], N, (simd, all, 0, column, outs));
            }
        } else {
            for (row, height) in tiles(all[0].step.rows, tallest) {
                for (pair, outs) in all.as_chunks().0.iter().zip(outs.as_chunks_mut().0) {
                    shaped!((height, 1), [8 1, 4 1], 2, (simd, pair, row, 0, outs));
                }
            }
        }
        for (one, out) in all.iter().zip(outs) {
            one.add_the_rest(simd, out);
        }
    }

    /// The first column and the width in vectors of each tile.
    #[inline(always)]
    fn columns<S: Simd>(&self) -> impl Iterator<Item = (usize, usize)> {
        let (mut next, width) = (0, self.step.width);
        std::iter::from_fn(move || {
            let vectors = match width.saturating_sub(next).div_ceil(S::f32s::LEN) {
                0 => return None,
                1 => 1,
                2 | 4 => 2,
                _ => 3,
            };
            next += vectors * S::f32s::LEN;
            Some((next - vectors * S::f32s::LEN, vectors))
        })
    }

    /// The other addends get a pass of their own. Within a tile, this loop would push the sums out of
    /// their registers.
    #[inline(always)]
    fn add_the_rest<S: Simd>(&self, simd: S, out: &mut [f32]) {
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

    /// What a tile's sums start from.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "counted loops are unrolled for certain")]
    fn start<S: Simd, const HEIGHT: usize, const VECTORS: usize>(
        &self,
        simd: S,
        row: usize,
        column: usize,
    ) -> [[S::f32s; VECTORS]; HEIGHT] {
        let mut sums = [[S::f32s::splat(simd, 0.0); VECTORS]; HEIGHT];
        if let Some((values, starts)) = self.bias {
            let starts = &starts[row..row + HEIGHT];
            for h in 0..HEIGHT {
                sums[h] = [S::f32s::splat(simd, values[starts[h] as usize]); VECTORS];
            }
        }
        if let Some((values, starts)) = self.residue {
            let starts = &starts[row..row + HEIGHT];
            for h in 0..HEIGHT {
                let vectors = vectors::<S, VECTORS>(simd, values, starts[h] as usize + column);
                for v in 0..VECTORS {
                    sums[h][v] += vectors[v];
                }
            }
        }
        if let Some((left, (right, starts))) = self.second {
            for (factors, &start) in left[row * starts.len()..].as_chunks().0.iter().zip(starts) {
                multiply_add(
                    simd,
                    factors,
                    vectors(simd, right, start as usize + column),
                    &mut sums,
                );
            }
        }
        sums
    }
}

#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "counted loops are unrolled for certain")]
fn vectors<S: Simd, const VECTORS: usize>(
    simd: S,
    values: &[f32],
    start: usize,
) -> [S::f32s; VECTORS] {
    let values = &values[start..start + VECTORS * S::f32s::LEN];
    let mut vectors = [S::f32s::splat(simd, 0.0); VECTORS];
    for v in 0..VECTORS {
        vectors[v] = load(simd, values, v * S::f32s::LEN);
    }
    vectors
}

#[inline(always)]
fn multiply_add<S: Simd, const HEIGHT: usize, const VECTORS: usize>(
    simd: S,
    factors: &[f32; HEIGHT],
    vectors: [S::f32s; VECTORS],
    sums: &mut [[S::f32s; VECTORS]; HEIGHT],
) {
    for h in 0..HEIGHT {
        let factor = S::f32s::splat(simd, factors[h]);
        for v in 0..VECTORS {
            sums[h][v] = vectors[v].mul_add(factor, sums[h][v]);
        }
    }
}

/// Computes one block of each stream's result, which stays in registers until it is complete. The
/// streams share the right matrix if the block is one row high, and otherwise the left.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "counted loops are unrolled for certain")]
fn tile<S: Simd, const N: usize, const HEIGHT: usize, const VECTORS: usize>(
    simd: S,
    all: &[Product; N],
    row: usize,
    column: usize,
    outs: &mut [&mut [f32]; N],
) {
    let (starts, stride) = (all[0].first.1.1, all[0].step.stride());
    let mut sums = [[[S::f32s::splat(simd, 0.0); VECTORS]; HEIGHT]; N];
    let (mut lefts, mut rights) = ([&[][..]; N], [&[][..]; N]);
    for n in 0..N {
        sums[n] = all[n].start(simd, row, column);
        let (left, right) = if HEIGHT == 1 { (n, 0) } else { (0, n) };
        lefts[n] = &all[left].first.0[row * starts.len()..].as_chunks::<HEIGHT>().0[..starts.len()];
        rights[n] = &all[right].first.1.0[..all[0].first.1.0.len()];
    }
    for k in 0..starts.len() {
        prefetch(lefts[0][k].as_ptr().wrapping_add(512));
        for n in 0..N {
            let vectors = vectors(simd, rights[n], starts[k] as usize + column);
            multiply_add(simd, &lefts[n][k], vectors, &mut sums[n]);
        }
    }
    for n in 0..N {
        for h in 0..HEIGHT {
            let start = (row + h) * stride + column;
            let out = &mut outs[n][start..start + VECTORS * S::f32s::LEN];
            for v in 0..VECTORS {
                store::<S>(sums[n][h][v], out, v * S::f32s::LEN);
            }
        }
    }
}
