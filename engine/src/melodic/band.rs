//! All that comes after analysis: the voices, the host's rate and the room.

use std::collections::VecDeque;

use super::reference::Reference;
use super::voice::Voice;
use super::{Analyzer, Articulator, Frame, HOP, Pulse, RATE};
use crate::dsp::{HighPass, Ramp, Resampler, Room};
use crate::model::Model;
use crate::{Controls, Latency, Result, Runtime};

const GATE_GLIDE_S: f32 = 0.032;

/// Works a sample at a time, so that no block size can change its output.
pub(crate) struct Band {
    rate: u32,
    pulse: Pulse,
    gate_db: Ramp,
    reference: Reference,
    articulator: Articulator,
    voices: Vec<Voice>,
    to_discard: usize,
    high_pass: HighPass,
    resampler: Resampler,
    /// Finished samples at the host's rate. It starts with the latency's zeros.
    ready: VecDeque<f32>,
    room: Room,
}

impl Band {
    /// It plays once it has been reset.
    pub fn new(runtime: &Runtime, models: &[Model], rate: u32) -> Result<Self> {
        Ok(Self {
            rate,
            pulse: Pulse::default(),
            gate_db: Ramp::new(0),
            reference: Reference::default(),
            articulator: Articulator::default(),
            voices: models.iter().map(|model| Voice::new(runtime, model)).collect::<Result<_>>()?,
            to_discard: 0,
            high_pass: HighPass::rumble(RATE),
            resampler: Resampler::new(RATE, rate)?,
            ready: VecDeque::with_capacity(rate as usize / 8),
            room: Room::new(rate),
        })
    }

    pub fn models(&self) -> Vec<Model> {
        self.voices.iter().map(|voice| voice.model.clone()).collect()
    }

    /// Each different back end of the trackers and the voices, in words.
    pub fn backends(&self, trackers: &[&str]) -> String {
        let mut names = Vec::new();
        for name in trackers.iter().copied().chain(self.voices.iter().map(Voice::backend)) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names.join(" and ")
    }

    /// The samples by which the output trails the input of `analyzer`.
    pub fn latency(&self, analyzer: &Analyzer) -> usize {
        let latency_s = analyzer.look_ahead_s()
            + Pulse(analyzer.latency()).delay() as f64 / f64::from(RATE)
            + self.resampler.look_ahead_s();
        (latency_s * f64::from(self.rate)).ceil() as usize
    }

    /// Takes what one sample gave the analyzer, and gives a frame of output.
    pub fn step(&mut self, frame: Option<Frame>, controls: &Controls) -> Result<[f32; 2]> {
        if let Some(frame) = frame {
            self.play(&frame, controls)?;
        }
        let sample = self.ready.pop_front().expect("the latency covers the longest wait for a hop");
        let voice = self.voices.get(controls.instrument).or(self.voices.last());
        let centre_hz = voice.map_or(440.0, |voice| voice.model.manifest().range.centre_hz);
        Ok(self.room.step(sample, controls.room, centre_hz))
    }

    fn play(&mut self, frame: &Frame, controls: &Controls) -> Result<()> {
        let strong_db = self.reference.strong_db(frame, self.pulse);
        let gesture = self.articulator.step(frame, strong_db, self.gate_db.step(controls.gate_db));
        let hop = &mut [0.0; HOP][..self.pulse.hop()];
        for (index, voice) in self.voices.iter_mut().enumerate() {
            voice.play(&gesture, controls, index == controls.instrument, hop)?;
        }
        let discard = self.to_discard.min(hop.len());
        self.to_discard -= discard;
        for &sample in &hop[discard..] {
            self.resampler.push(self.high_pass.step(sample), |sample| self.ready.push_back(sample));
        }
        Ok(())
    }

    pub fn mode(&self) -> Latency {
        self.pulse.0
    }

    /// Starts afresh, to play the frames of `analyzer`.
    pub fn reset(&mut self, analyzer: &Analyzer) {
        let pulse = Pulse(analyzer.latency());
        self.pulse = pulse;
        self.gate_db = Ramp::new(pulse.frames(GATE_GLIDE_S));
        self.reference = Reference::default();
        self.articulator = Articulator::new(pulse);
        self.voices.iter_mut().for_each(|voice| voice.reset(pulse));
        self.to_discard = pulse.delay();
        self.high_pass.reset();
        self.resampler.reset();
        self.ready.clear();
        self.ready.resize(self.latency(analyzer), 0.0);
        self.room.reset();
    }
}
