//! A two-pole resonance.

use std::f32::consts::{PI, TAU};

use super::lesson::TRACKER_RATE;

/// The (lowest, highest) frequency of each of a vowel's first four formants.
pub const FORMANTS_HZ: [(f32, f32); 4] =
    [(250.0, 950.0), (800.0, 2500.0), (2300.0, 3300.0), (3300.0, 4600.0)];

#[derive(Default)]
pub struct Resonator {
    pull: f32,
    damping: f32,
    past: [f32; 2],
}

impl Resonator {
    pub fn tune(&mut self, hz: f32, width_hz: f32) {
        let radius = (-PI * width_hz / TRACKER_RATE).exp();
        (self.pull, self.damping) =
            (2.0 * radius * (TAU * hz / TRACKER_RATE).cos(), radius * radius);
    }

    /// Filters one sample. The gain at DC is 1.
    pub fn step(&mut self, x: f32) -> f32 {
        let gain = 1.0 - self.pull + self.damping;
        self.past =
            [gain * x + self.pull * self.past[0] - self.damping * self.past[1], self.past[0]];
        self.past[0]
    }
}
