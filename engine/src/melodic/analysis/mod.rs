//! Streaming pitch, voicing and loudness.

mod crepe;
mod decode;
mod fundamental;
mod loudness;
mod refine;
mod voicing;

pub use crepe::Crepe;
use decode::Decoder;
use loudness::Spectrum;
use serde::{Deserialize, Serialize};
use voicing::Voicing;

use crate::audio::sanitise;
use crate::dsp::{HighPass, Resampler, power_to_db};
use crate::{Result, Runtime};

const RATE: u32 = 16_000;
const HOP: usize = 128;
/// Samples on each side of a frame's centre: 28 ms.
const LOOK_AHEAD: usize = 448;
/// Below this there is no sound to track, only rounding.
const SILENCE_DB: f32 = -120.0;

/// The input around one frame; its centre is at `LOOK_AHEAD`.
type Window = [f32; 2 * LOOK_AHEAD];

/// What the input is doing at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frame {
    /// The time in the input.
    pub time_s: f64,
    /// The best estimate of the pitch, voiced or not.
    pub f0_hz: f32,
    /// From 0 to 1: CREPE's activation at that pitch.
    pub confidence: f32,
    /// From 0 to 1: how closely the wave repeats at that pitch.
    pub periodicity: f32,
    /// Whether a note is sounding.
    pub voiced: bool,
    /// The A-weighted level. A full-scale 1 kHz sine reads -3.
    pub loudness_db: f32,
    /// The unweighted RMS level.
    pub level_db: f32,
}

/// Turns mono audio into one [`Frame`] every 8 ms, the first at time 0.
pub struct Analyzer {
    rate: u32,
    resampler: Resampler,
    high_pass: HighPass,
    window: Window,
    filled: usize,
    frames: u64,
    crepe: Crepe,
    decoder: Decoder,
    spectrum: Spectrum,
    voicing: Voicing,
    f0_hz: f32,
}

impl Analyzer {
    /// What is reported until a sound has been heard.
    const FIRST_HZ: f32 = 220.0;

    /// An analyzer for input at `rate`.
    pub fn new(runtime: &Runtime, rate: u32) -> Result<Self> {
        Ok(Self {
            rate,
            resampler: Resampler::new(rate, RATE)?,
            high_pass: HighPass::rumble(RATE),
            window: [0.0; _],
            filled: LOOK_AHEAD,
            frames: 0,
            crepe: Crepe::new(runtime)?,
            decoder: Decoder::new(),
            spectrum: Spectrum::new(),
            voicing: Voicing::default(),
            f0_hz: Self::FIRST_HZ,
        })
    }

    /// How far past a frame's time the input has to reach, at most.
    pub(crate) fn look_ahead_s(&self) -> f64 {
        LOOK_AHEAD as f64 / f64::from(RATE) + self.resampler.look_ahead_s()
    }

    /// Takes one sample, and gives the frame that it completes.
    pub fn push(&mut self, sample: f32) -> Result<Option<Frame>> {
        // The lowest input rate gives two samples for one.
        let (mut resampled, mut count) = ([0.0; 2], 0);
        self.resampler.push(sanitise(sample), |sample| {
            resampled[count] = sample;
            count += 1;
        });
        let mut frame = None;
        for &sample in &resampled[..count] {
            self.window[self.filled] = self.high_pass.step(sample);
            self.filled += 1;
            if self.filled == self.window.len() {
                let analysed = self.analyse();
                self.window.copy_within(HOP.., 0);
                self.filled -= HOP;
                frame = Some(analysed?);
            }
        }
        Ok(frame)
    }

    /// Ends the input, and gives the frames that were waiting for their future.
    pub fn finish(mut self) -> Result<Vec<Frame>> {
        let padding = (self.look_ahead_s() * f64::from(self.rate)) as usize - 2;
        (0..padding).filter_map(|_| self.push(0.0).transpose()).collect()
    }

    fn analyse(&mut self) -> Result<Frame> {
        let window = &self.window;
        let power = window.iter().map(|x| x * x).sum::<f32>() / window.len() as f32;
        self.spectrum.measure(window);
        let (mut confidence, mut periodicity) = (0.0, 0.0);
        if power_to_db(power) > SILENCE_DB {
            let activation = self.crepe.activation(window)?;
            let decoded = self.decoder.step(&activation, self.voicing.is_voiced());
            let (coarse_hz, certainty) = self.spectrum.high_tone().unwrap_or(decoded);
            let held_hz = self.voicing.is_voiced().then_some(self.f0_hz);
            let estimate_hz = refine::refine(window, coarse_hz);
            let fundamental_hz = fundamental::find(window, estimate_hz, held_hz);
            self.f0_hz = if fundamental_hz < estimate_hz {
                refine::refine(window, fundamental_hz)
            } else {
                estimate_hz
            };
            confidence = certainty;
            periodicity = voicing::periodicity(window, self.f0_hz);
        }
        let time_s = self.frames as f64 * HOP as f64 / f64::from(RATE);
        self.frames += 1;
        Ok(Frame {
            time_s,
            f0_hz: self.f0_hz,
            confidence,
            periodicity,
            voiced: self.voicing.step(self.f0_hz, confidence, periodicity),
            loudness_db: self.spectrum.loudness_db(),
            level_db: loudness::level_db(window, self.voicing.is_voiced().then_some(self.f0_hz)),
        })
    }

    pub(crate) fn reset(&mut self) {
        self.resampler.reset();
        self.high_pass.reset();
        self.window.fill(0.0);
        (self.filled, self.frames, self.f0_hz) = (LOOK_AHEAD, 0, Self::FIRST_HZ);
        self.decoder = Decoder::new();
        self.voicing = Voicing::default();
    }
}

/// Each sample within `half` of the centre, with its place from -1 to 1.
fn around_centre(window: &Window, half: f32) -> impl Iterator<Item = (f32, f32)> + '_ {
    let half = half.min(LOOK_AHEAD as f32 - 1.0);
    let reach = half as usize;
    let samples = window[LOOK_AHEAD - reach..=LOOK_AHEAD + reach].iter().enumerate();
    samples.map(move |(n, &sample)| (sample, (n as f32 - reach as f32) / half))
}
