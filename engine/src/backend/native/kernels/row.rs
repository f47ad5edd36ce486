//! Loads vectors from rows, and stores them.

use fearless_simd::prelude::*;

use crate::backend::native::program::Rows;

/// A row from its start to the end of its buffer.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    values: &'a [f32],
    repeats: bool,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub fn new(rows: &Rows, buffer: &'a [f32], row: usize) -> Self {
        Self { values: &buffer[rows.starts[row] as usize..], repeats: rows.repeats }
    }

    /// Two vectors of a row that does not repeat.
    #[inline(always)]
    pub fn pair<S: Simd>(self, simd: S, at: usize) -> [S::f32s; 2] {
        let values = &self.values[at..at + 2 * S::f32s::LEN];
        [load(simd, values, 0), load(simd, values, S::f32s::LEN)]
    }

    #[inline(always)]
    pub fn vector<S: Simd>(self, simd: S, at: usize) -> S::f32s {
        if self.repeats {
            S::f32s::splat(simd, self.values[0])
        } else {
            load(simd, self.values, at)
        }
    }
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> S::f32s {
    S::f32s::from_slice(simd, &values[at..at + S::f32s::LEN])
}

#[inline(always)]
pub(super) fn store<S: Simd>(vector: S::f32s, values: &mut [f32], at: usize) {
    vector.store_slice(&mut values[at..at + S::f32s::LEN]);
}
