//! The random choices that training examples are made from.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

pub struct Random(Pcg32);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Pcg32::seed_from_u64(seed))
    }

    /// Generators for `count` pieces of work, which may then be done in any order.
    pub fn split(&mut self, count: usize) -> Vec<Self> {
        (0..count).map(|_| Self::new(self.0.random())).collect()
    }

    pub fn between(&mut self, least: f32, most: f32) -> f32 {
        least + (most - least) * self.0.random::<f32>()
    }

    /// A log-uniform value: every octave between `least` and `most` is equally likely.
    pub fn scale(&mut self, least: f32, most: f32) -> f32 {
        self.between(least.ln(), most.ln()).exp()
    }

    pub fn chance(&mut self, share: f32) -> bool {
        self.between(0.0, 1.0) < share
    }

    pub fn index(&mut self, len: usize) -> usize {
        self.0.random_range(0..len)
    }

    pub fn pick<'a, T>(&mut self, from: &'a [T]) -> &'a T {
        &from[self.index(from.len())]
    }

    /// White noise of unit variance.
    pub fn noise(&mut self) -> f32 {
        self.between(-1.732, 1.732)
    }
}
