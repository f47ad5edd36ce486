//! Keeps the level of several players steady.
//!
//! Players who are nearly in tune drift in and out of phase, so that their sum swells and sinks.
//! In a hall each listener hears another sum, but a mono mix has only one. So the sum is brought
//! back to the power that the players have between them.

use crate::dsp::{GENERATOR_RATE, dot};

/// The time constant with which the powers are measured, twice over.
const MEASURE_S: f32 = 0.015;
const MOST_GAIN: f32 = 4.0;
const TINY: f32 = 1e-14;

#[derive(Default)]
pub(crate) struct Blend {
    /// The players' own energy and that of their sum, each as [smoothed once, smoothed twice].
    apart: [f32; 2],
    together: [f32; 2],
    /// The gain, less 1.
    excess: f32,
}

impl Blend {
    /// `apart` is the total of the energies that the voices put into `middle`. With none, the sound
    /// returns to its own level, and is then left as it is.
    pub fn level(&mut self, [middle, side]: [&mut [f32]; 2], apart: Option<f32>) {
        let speed = middle.len() as f32 / GENERATOR_RATE as f32 / MEASURE_S;
        let wanted = match apart {
            Some(apart) => {
                let now = [apart, dot(middle, middle)];
                for (smoothed, now) in [&mut self.apart, &mut self.together].into_iter().zip(now) {
                    smoothed[0] += speed * (now - smoothed[0]);
                    smoothed[1] += speed * (smoothed[0] - smoothed[1]);
                }
                let gain = ((self.apart[1] + TINY) / (self.together[1] + TINY)).sqrt();
                gain.clamp(1.0 / MOST_GAIN, MOST_GAIN) - 1.0
            }
            None if self.excess.abs() < 1e-3 => return *self = Self::default(),
            None => (1.0 - speed) * self.excess,
        };
        let (from, slope) = (1.0 + self.excess, (wanted - self.excess) / middle.len() as f32);
        for channel in [middle, side] {
            channel.iter_mut().zip(1u16..).for_each(|(x, n)| *x *= from + slope * f32::from(n));
        }
        self.excess = wanted;
    }
}
