//! Mixes the input down to the mono signal that is analysed.

use super::surround::Surround;
use super::{Format, downmix, sanitise};
use crate::dsp::{Ramp, flush};

const MEMORY_S: f32 = 0.1;
const TURN_S: f32 = 0.005;
/// (invert, restore): the right channel's polarity is inverted when the correlation falls under the
/// first value, and restored when it rises over the second.
const OPPOSED: (f32, f32) = (-0.7, 0.3);
/// Channels that correlate less than `UNLIKE` are two takes, or one take recorded far apart, and
/// their mean is comb-filtered. A channel with less than `FAINT` times the other's power is never
/// used alone.
const UNLIKE: f32 = 0.6;
const FAINT: f32 = 0.1;
/// `TAKE_OVER_S` is the cross-fade to a single channel. `MATCHING_S` is the time over which that
/// channel's level is matched to the mean's.
const TAKE_OVER_S: f32 = 0.05;
const MATCHING_S: f32 = 3.0;

/// Like [`downmix`], but two channels that are out of phase do not cancel. Real-time safe.
pub struct Mono {
    rate: u32,
    /// Running sums of `[left times right, left squared, right squared]`.
    sums: [f32; 3],
    opposed: bool,
    polarity: Ramp,
    /// The channel that a melody is taken from, if only one. `shares` fades each channel in and
    /// out.
    side: Option<usize>,
    shares: [Ramp; 2],
    /// Slow running sums of the squares of `[left, right, their mean]`.
    powers: [f32; 3],
    surround: Option<Surround>,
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
            surround: None,
        }
    }

    /// Like [`Self::new`], but surround is heard at its strongest channel's level, without its LFE.
    #[doc(hidden)]
    pub fn of(format: Format) -> Self {
        let surround = (format.channels > 2).then(|| Surround::new(format.rate, format.speakers()));
        Self { surround, ..Self::new(format.rate) }
    }

    /// The gain that puts the newest sample back where it came from, in one channel.
    pub(crate) fn gain(&self, channel: usize) -> f32 {
        self.surround.as_ref().map_or(1.0, |surround| surround.gain(channel))
    }

    /// Mixes down one frame of any number of channels.
    pub fn step(&mut self, frame: &[f32]) -> f32 {
        let &[left, right] = frame else {
            return self.surround.as_mut().map_or_else(|| downmix(frame), |it| it.step(frame));
        };
        let (left, right) = (sanitise(left), sanitise(right));
        let kept = 1.0 - 1.0 / (MEMORY_S * self.rate as f32);
        let terms = [left * right, left * left, right * right];
        self.sums = [0, 1, 2].map(|n| flush(kept * self.sums[n] + terms[n]));
        // The product is compared with the mean power, so that a faint channel cannot flip the
        // polarity.
        let (product, power) = (self.sums[0], 0.5 * (self.sums[1] + self.sums[2]));
        self.opposed =
            if self.opposed { product <= OPPOSED.1 * power } else { product < OPPOSED.0 * power };
        (left + self.polarity.step(if self.opposed { -1.0 } else { 1.0 }) * right) / 2.0
    }

    /// Like [`Self::step`], but a melody whose channels differ, such as a vocal and its double, is
    /// taken from one channel.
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
