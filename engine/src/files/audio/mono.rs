//! The one signal that analysis hears.

use super::{downmix, sanitise};
use crate::dsp::{Ramp, flush};

const MEMORY_S: f32 = 0.1;
const TURN_S: f32 = 0.005;
/// The correlation under which the right side is turned over, and that over
/// which it is turned back.
const OPPOSED: (f32, f32) = (-0.7, 0.3);
/// Sides that correlate less than this are two takes, or one far apart, and their mean is a comb
/// filter. A side with less than this share of the other's power is not worth hearing.
const UNLIKE: f32 = 0.6;
const FAINT: f32 = 0.1;
/// The time in which one side takes over, and that over which it is kept as loud as the mean.
const TAKE_OVER_S: f32 = 0.05;
const MATCHING_S: f32 = 3.0;

/// Like [`downmix`], but two sides that are out of phase do not cancel.
/// Real-time safe.
pub struct Mono {
    rate: u32,
    /// Running sums of left times right, and of each side's square.
    sums: [f32; 3],
    opposed: bool,
    polarity: Ramp,
    /// The side that a melody is heard from, and each side's share.
    side: Option<usize>,
    shares: [Ramp; 2],
    /// Slow sums of the squares of the left, the right and their mean.
    powers: [f32; 3],
}

impl Mono {
    /// For audio at `rate`.
    pub fn new(rate: u32) -> Self {
        let polarity = Ramp::new((TURN_S * rate as f32) as u32);
        let shares = [(); 2].map(|()| Ramp::new((TAKE_OVER_S * rate as f32) as u32));
        Self {
            rate,
            sums: [0.0; 3],
            opposed: false,
            polarity,
            side: None,
            shares,
            powers: [0.0; 3],
        }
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

    /// The same, but a melody whose sides differ, such as a vocal and its double, is heard from one.
    #[doc(hidden)]
    pub fn hear(&mut self, frame: &[f32], is_melody: bool) -> f32 {
        let mean = self.step(frame);
        let (true, &[left, right]) = (is_melody, frame) else { return mean };
        let samples = [sanitise(left), sanitise(right), mean];
        let kept = 1.0 - 1.0 / (MATCHING_S * self.rate as f32);
        self.powers = [0, 1, 2].map(|n| flush(kept * self.powers[n] + samples[n].powi(2)));
        let (product, sides) = (self.sums[0], [self.sums[1], self.sums[2]]);
        let is_faint = |side: usize| sides[side] < FAINT * sides[1 - side];
        let are_unlike = product.powi(2) < UNLIKE.powi(2) * sides[0] * sides[1];
        let stronger = usize::from(sides[1] > sides[0]);
        let wanted = (are_unlike && !is_faint(1 - stronger)).then_some(stronger);
        self.side = self.side.filter(|&side| !is_faint(side)).or(wanted);
        (0..2).fold(mean, |sample, side| {
            match self.shares[side].step(f32::from(self.side == Some(side))) {
                0.0 => sample,
                share => {
                    let gain = (self.powers[2] / self.powers[side]).min(1.0).sqrt();
                    sample + share * (gain * samples[side] - mean)
                }
            }
        })
    }
}
