//! A program's memory: aligned storage, and the buffers in the arena.

use std::ops::{Deref, DerefMut, Range};

/// Floats in a cache line, and in the widest vector. Rows start on a multiple
/// of it, and every buffer has this many spare floats at its end, so a kernel
/// may always finish a row with a whole vector.
pub(super) const LINE: usize = 16;

/// Floats that start on a cache line.
#[derive(Default)]
pub(super) struct Aligned {
    values: Vec<f32>,
    start: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let values = vec![0.0; len + LINE];
        let start = values.as_ptr().align_offset(LINE * size_of::<f32>()).min(LINE);
        Self { values, start }
    }

    pub fn from_slice(values: &[f32]) -> Self {
        let mut aligned = Self::zeros(values.len() + LINE);
        aligned[..values.len()].copy_from_slice(values);
        aligned
    }
}

impl Deref for Aligned {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.values[self.start..]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.values[self.start..]
    }
}

/// A buffer's index. It names either the constants or a range of the arena.
pub(super) type Buffer = u32;
pub(super) const CONSTANTS: Buffer = 0;

/// All that a step may read: the constants, and the arena before and after the step's result.
pub(super) struct Memory<'a> {
    constants: &'a [f32],
    places: &'a [Range<usize>],
    before: &'a [f32],
    after: &'a [f32],
    after_start: usize,
}

impl<'a> Memory<'a> {
    #[inline(always)]
    pub fn around(
        result: Buffer,
        arena: &'a mut [f32],
        places: &'a [Range<usize>],
        constants: &'a [f32],
    ) -> (Self, &'a mut [f32]) {
        let place = &places[result as usize];
        let (before, rest) = arena.split_at_mut(place.start);
        let (result, after) = rest.split_at_mut(place.len());
        (Self { constants, places, before, after, after_start: place.end }, result)
    }

    #[inline(always)]
    pub fn read(&self, buffer: Buffer) -> &'a [f32] {
        let place = &self.places[buffer as usize];
        match place.start.checked_sub(self.after_start) {
            _ if buffer == CONSTANTS => self.constants,
            Some(start) => &self.after[start..][..place.len()],
            None => &self.before[place.clone()],
        }
    }
}
