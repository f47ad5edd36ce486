//! The latest sound, at the rate that the classifier was trained on.

use super::bands::{BandMeter, DRUM_RATE, REACH};
use super::features::Spectra;
use crate::dsp::Resampler;
use crate::error::Result;
use crate::files::audio::sanitise;

/// The samples that are kept.
const PAST: u64 = 8192;

pub(crate) struct Recent {
    rate: u32,
    resampler: Resampler,
    /// A ring of the latest samples, and the total number received.
    past: Vec<f32>,
    heard: u64,
    band_meter: BandMeter,
}

impl Recent {
    pub fn new(rate: u32) -> Result<Self> {
        let (resampler, past) = (Resampler::new(rate, DRUM_RATE)?, vec![0.0; PAST as usize]);
        Ok(Self { rate, resampler, past, heard: 0, band_meter: BandMeter::default() })
    }

    pub fn push(&mut self, sample: f32) {
        self.resampler.push(sanitise(sample), |sample| {
            self.past[(self.heard % PAST) as usize] = sample;
            self.heard += 1;
        });
    }

    /// Measures the hit at a recent sample of the input.
    pub fn spectra(&self, at: u64) -> Spectra {
        let first = at * u64::from(DRUM_RATE) / u64::from(self.rate) + PAST - REACH[0] as u64;
        let sample =
            |n: u64| if n < self.heard + PAST { self.past[(n % PAST) as usize] } else { 0.0 };
        let sound: [f32; REACH[0] + REACH[1]] = std::array::from_fn(|n| sample(first + n as u64));
        Spectra::new(&self.band_meter, &sound, REACH[0])
    }

    pub fn reset(&mut self) {
        self.resampler.reset();
        self.past.fill(0.0);
        self.heard = 0;
    }
}
