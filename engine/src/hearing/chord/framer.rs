//! Turns a stream of samples into the chord tracker's frames, and its network's features.

use super::spectra::Spectra;
use crate::controls::Latency;
use crate::dsp::{self, HighPass, Resampler, dot, power_to_db};
use crate::error::Result;
use crate::files::audio::sanitise;
use crate::hearing::pitch::Clock;

const PAST: usize = Spectra::PAST;
/// The resampler's half-width for Studio and for Live.
const RESAMPLER_HALF_WIDTHS: [u64; 2] = [24, 8];
/// The level is measured over this many samples on each side of a frame.
const LEVEL_REACH: usize = 256;
/// Below this level there is no sound to track, only rounding noise.
const SILENCE_DB: f32 = -120.0;

pub(super) struct Framer {
    pub latency: Latency,
    resamplers: [Resampler; 2],
    high_pass: HighPass,
    /// A ring of the latest samples, stored twice so that they can always be read as one slice.
    past: Vec<f32>,
    heard: usize,
    spectra: Spectra,
    features: Vec<f32>,
}

impl Framer {
    pub fn new(rate: u32, latency: Latency) -> Result<Self> {
        let [studio, live] =
            RESAMPLER_HALF_WIDTHS.map(|half| Resampler::with_half_width(rate, Spectra::RATE, half));
        Ok(Self {
            latency,
            resamplers: [studio?, live?],
            high_pass: HighPass::rumble(Spectra::RATE),
            past: vec![0.0; 2 * PAST],
            heard: 0,
            spectra: Spectra::default(),
            features: vec![0.0; Spectra::CHANNELS * Spectra::SEMITONES],
        })
    }

    /// How far past a frame's time the input has to reach, at most.
    pub fn look_ahead_s(&self, latency: Latency) -> f64 {
        let own = Spectra::LOOK_AHEAD[latency as usize] as f64 / f64::from(Spectra::RATE);
        own + self.resamplers[latency as usize].look_ahead_s()
    }

    /// Takes one sample. If a frame is now complete, returns its time in the tracker's samples.
    pub fn hear(&mut self, sample: f32) -> Option<usize> {
        let look_ahead = Spectra::LOOK_AHEAD[self.latency as usize];
        let hop = Clock(self.latency).hop() / (dsp::GENERATOR_RATE / Spectra::RATE) as usize;
        let mut end = None;
        self.resamplers[self.latency as usize].push(sanitise(sample), |sample| {
            let (at, sample) = (self.heard % PAST, self.high_pass.step(sample));
            (self.past[at], self.past[at + PAST]) = (sample, sample);
            self.heard += 1;
            if self.heard >= look_ahead && self.heard.is_multiple_of(hop) {
                end = Some(self.heard - look_ahead);
            }
        });
        end
    }

    /// The newest frame's level, and its features if that opens the gate.
    pub fn read(&mut self, gate_db: f32) -> (f32, Option<&[f32]>) {
        let look_ahead = Spectra::LOOK_AHEAD[self.latency as usize];
        let past = &self.past[self.heard % PAST..][..PAST];
        let around = &past[PAST - look_ahead - LEVEL_REACH..][..2 * LEVEL_REACH];
        let level_db = power_to_db(dot(around, around) / around.len() as f32);
        let is_open = level_db > gate_db.max(SILENCE_DB);
        if is_open {
            self.spectra.read(past, &mut self.features);
        }
        (level_db, is_open.then_some(&self.features))
    }

    pub fn reset(&mut self, latency: Latency) {
        self.resamplers.iter_mut().for_each(Resampler::reset);
        self.high_pass.reset();
        self.past.fill(0.0);
        (self.latency, self.heard) = (latency, 0);
    }
}
