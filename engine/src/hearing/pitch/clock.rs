//! How often frames come.

use crate::controls::Latency;
use crate::dsp::{GENERATOR_DELAY, GENERATOR_RATE, HOP};

/// The frame rate of one of the trackers.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Clock(pub Latency);

impl Clock {
    /// Samples at [`GENERATOR_RATE`] for each frame.
    pub fn hop(self) -> usize {
        match self.0 {
            Latency::Studio => HOP,
            Latency::Live => HOP / 4,
        }
    }

    pub fn hop_s(self) -> f32 {
        self.hop() as f32 / GENERATOR_RATE as f32
    }

    pub fn frames(self, seconds: f32) -> u32 {
        (seconds / self.hop_s()).round() as u32
    }

    /// The per-frame coefficient of a one-pole smoother with this time constant.
    pub fn share(self, time_constant_s: f32) -> f32 {
        1.0 - (-self.hop_s() / time_constant_s).exp()
    }

    /// Like [`Self::share`], for a glide that is 95% complete after `glide_ms`.
    pub fn glide_share(self, glide_ms: f32) -> f32 {
        self.share(glide_ms.max(0.01) / 3000.0)
    }

    /// The samples by which a voice's output lags its frames. A frame's samples end at its time,
    /// and Studio also waits for the generator's delay.
    pub fn delay(self) -> usize {
        self.hop() + if self.0 == Latency::Studio { GENERATOR_DELAY } else { 0 }
    }
}
