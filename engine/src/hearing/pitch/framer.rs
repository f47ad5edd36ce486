//! Turns a stream of samples into a tracker's moments.

use super::stages::{Design, FrontEnd, Moment, TRACKER_RATE};
use crate::dsp::{HighPass, Resampler};
use crate::error::Result;
use crate::files::audio::sanitise;

pub(super) struct Framer {
    resampler: Resampler,
    high_pass: HighPass,
    front_end: Box<dyn FrontEnd>,
    pub moment: Moment,
}

impl Framer {
    pub fn new(design: &Design, rate: u32) -> Result<Self> {
        Ok(Self {
            resampler: Resampler::with_half_width(rate, TRACKER_RATE, design.resampler_half_width)?,
            high_pass: HighPass::rumble(TRACKER_RATE),
            front_end: (design.front_end)(),
            moment: Moment::new(design),
        })
    }

    pub fn look_ahead_s(&self) -> f64 {
        self.resampler.look_ahead_s()
    }

    /// Whether this sample completes `self.moment`, which is audible if it is over `floor_db`.
    pub fn hear(&mut self, sample: f32, floor_db: f32) -> bool {
        let mut complete = false;
        self.resampler.push(sanitise(sample), |sample| {
            complete |=
                self.front_end.push(self.high_pass.step(sample), floor_db, &mut self.moment);
        });
        complete
    }

    pub fn reset(&mut self) {
        self.resampler.reset();
        self.high_pass.reset();
        self.front_end.reset();
    }
}
