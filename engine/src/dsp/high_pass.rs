//! A first-order high-pass filter.

use super::flush;

pub(crate) struct HighPass {
    step: f32,
    state: f32,
}

impl HighPass {
    pub fn new(rate: u32, corner_hz: f32) -> Self {
        let mut filter = Self { step: 0.0, state: 0.0 };
        filter.tune(rate, corner_hz);
        filter
    }

    pub fn tune(&mut self, rate: u32, corner_hz: f32) {
        let warped = (std::f32::consts::PI * (corner_hz / rate as f32).min(0.4)).tan();
        self.step = warped / (1.0 + warped);
    }

    /// Removes offset and rumble, below the lowest note that is tracked.
    pub fn rumble(rate: u32) -> Self {
        Self::new(rate, 25.0)
    }

    #[inline]
    pub fn step(&mut self, sample: f32) -> f32 {
        // Flushing by a branch keeps it out of the dependency chain from sample to sample.
        if flush(sample.abs() + self.state.abs()) == 0.0 {
            self.state = 0.0;
            return 0.0;
        }
        let gap = sample - self.state;
        self.state += 2.0 * self.step * gap;
        (1.0 - self.step) * gap
    }

    pub fn reset(&mut self) {
        self.state = 0.0;
    }
}
