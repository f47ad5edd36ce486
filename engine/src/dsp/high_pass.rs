//! Removes offset and rumble.

use super::flush;

/// Below the lowest note that is tracked.
const CORNER_HZ: f32 = 25.0;

/// A first-order high-pass filter.
pub(crate) struct HighPass {
    step: f32,
    low: f32,
}

impl HighPass {
    pub fn new(rate: u32) -> Self {
        Self { step: std::f32::consts::TAU * CORNER_HZ / rate as f32, low: 0.0 }
    }

    pub fn step(&mut self, sample: f32) -> f32 {
        let high = sample - self.low;
        self.low = flush(self.low + self.step * high);
        high
    }

    pub fn reset(&mut self) {
        self.low = 0.0;
    }
}
