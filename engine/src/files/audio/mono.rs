//! The one signal that analysis hears.

use super::{downmix, sanitise};
use crate::dsp::{Ramp, flush};

const MEMORY_S: f32 = 0.1;
const TURN_S: f32 = 0.005;
/// The correlation under which the right side is turned over, and that over
/// which it is turned back.
const OPPOSED: (f32, f32) = (-0.7, 0.3);

/// Like [`downmix`], but two sides that are out of phase do not cancel.
/// Real-time safe.
pub struct Mono {
    rate: u32,
    /// Running sums of left times right, and of each side's square.
    sums: [f32; 3],
    opposed: bool,
    polarity: Ramp,
}

impl Mono {
    /// For audio at `rate`.
    pub fn new(rate: u32) -> Self {
        let polarity = Ramp::new((TURN_S * rate as f32) as u32);
        Self { rate, sums: [0.0; 3], opposed: false, polarity }
    }

    /// Takes one frame of any width.
    pub fn step(&mut self, frame: &[f32]) -> f32 {
        let &[left, right] = frame else { return downmix(frame) };
        let (left, right) = (sanitise(left), sanitise(right));
        let kept = 1.0 - 1.0 / (MEMORY_S * self.rate as f32);
        let terms = [left * right, left * left, right * right];
        self.sums = [0, 1, 2].map(|n| flush(kept * self.sums[n] + terms[n]));
        // Against the mean power, so that a faint side has no say.
        let (product, power) = (self.sums[0], 0.5 * (self.sums[1] + self.sums[2]));
        self.opposed =
            if self.opposed { product <= OPPOSED.1 * power } else { product < OPPOSED.0 * power };
        (left + self.polarity.step(if self.opposed { -1.0 } else { 1.0 }) * right) / 2.0
    }
}
