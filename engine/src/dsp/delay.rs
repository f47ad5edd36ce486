//! A fixed delay line.

use super::prefetch;

/// Returns each value a fixed number of steps after it went in.
pub(crate) struct Delay<T = f32> {
    line: Vec<T>,
    at: usize,
}

impl<T: Copy + Default> Delay<T> {
    pub fn new(steps: usize) -> Self {
        Self { line: vec![T::default(); steps.max(1)], at: 0 }
    }

    pub fn step(&mut self, value: T) -> T {
        prefetch(self.line.as_ptr().wrapping_add(self.at + 32));
        let oldest = std::mem::replace(&mut self.line[self.at], value);
        self.at = if self.at + 1 == self.line.len() { 0 } else { self.at + 1 };
        oldest
    }

    pub fn reset(&mut self) {
        self.line.fill(T::default());
    }
}
