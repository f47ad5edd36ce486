//! Narrows or widens a stereo signal. The sum of left and right never changes.

use crate::dsp::{Delay, HighPass, Ramp};

/// A width above 1 adds the mid signal to the side signal, delayed by this much and high-passed, so
/// that even a dry instrument spreads.
const SPREAD_S: f32 = 0.011;
const SPREAD_ABOVE_HZ: f32 = 250.0;
const SPREAD: f32 = 0.5;

pub(crate) struct Width {
    width: Ramp,
    delay: Delay,
    high_pass: HighPass,
}

impl Width {
    pub fn new(rate: u32) -> Self {
        Self {
            width: Ramp::new(rate / 20),
            delay: Delay::new((SPREAD_S * rate as f32) as usize),
            high_pass: HighPass::new(rate, SPREAD_ABOVE_HZ),
        }
    }

    #[inline]
    pub fn step(&mut self, [left, right]: [f32; 2], width: f32) -> [f32; 2] {
        let late = self.high_pass.step(self.delay.step(0.5 * (left + right)));
        let more = self.width.step(width) - 1.0;
        let side = more * 0.5 * (left - right) + more.max(0.0) * SPREAD * late;
        [left + side, right - side]
    }

    pub fn reset(&mut self) {
        self.width.reset();
        self.delay.reset();
        self.high_pass.reset();
    }
}
