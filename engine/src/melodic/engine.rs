//! The melodic chain: analysis, voices, resampling and the room.

use std::collections::VecDeque;

use super::reference::Reference;
use super::voice::Voice;
use super::{Analyzer, Articulator, Frame, GENERATOR_DELAY, HOP, RATE};
use crate::dsp::{HighPass, Ramp, Resampler, Room};
use crate::model::Model;
use crate::stream::Processor;
use crate::{Controls, Result, Runtime};

/// The first frame's hop leads up to time 0, and the generator adds its delay.
const SAMPLES_BEFORE_TIME_ZERO: usize = HOP + GENERATOR_DELAY;
const GATE_GLIDE_HOPS: u32 = 4;

/// Works a sample at a time, so that no block size can change its output.
pub(crate) struct Engine {
    analyzer: Analyzer,
    gate_db: Ramp,
    reference: Reference,
    articulator: Articulator,
    voices: Vec<Voice>,
    to_discard: usize,
    high_pass: HighPass,
    resampler: Resampler,
    /// Finished samples at the host's rate. It starts with `latency` zeros.
    ready: VecDeque<f32>,
    latency: usize,
    room: Room,
}

impl Engine {
    pub fn new(runtime: &Runtime, models: &[Model], rate: u32) -> Result<Self> {
        let analyzer = Analyzer::new(runtime, rate)?;
        let resampler = Resampler::new(RATE, rate)?;
        let latency_s = analyzer.look_ahead_s()
            + SAMPLES_BEFORE_TIME_ZERO as f64 / f64::from(RATE)
            + resampler.look_ahead_s();
        let latency = (latency_s * f64::from(rate)).ceil() as usize;
        let mut engine = Self {
            analyzer,
            gate_db: Ramp::new(GATE_GLIDE_HOPS),
            reference: Reference::default(),
            articulator: Articulator::default(),
            voices: models.iter().map(|model| Voice::new(runtime, model)).collect::<Result<_>>()?,
            to_discard: 0,
            high_pass: HighPass::rumble(RATE),
            resampler,
            ready: VecDeque::with_capacity(2 * latency),
            latency,
            room: Room::new(rate),
        };
        engine.reset();
        Ok(engine)
    }

    fn play(&mut self, frame: &Frame, controls: &Controls) -> Result<()> {
        let strong_db = self.reference.strong_db(frame);
        let gesture = self.articulator.step(frame, strong_db, self.gate_db.step(controls.gate_db));
        let mut hop = [0.0; HOP];
        for (index, voice) in self.voices.iter_mut().enumerate() {
            voice.play(&gesture, controls, index == controls.instrument, &mut hop)?;
        }
        let discard = self.to_discard.min(HOP);
        self.to_discard -= discard;
        for &sample in &hop[discard..] {
            self.resampler.push(self.high_pass.step(sample), |sample| self.ready.push_back(sample));
        }
        Ok(())
    }
}

impl Processor for Engine {
    fn latency(&self) -> usize {
        self.latency
    }

    fn step(&mut self, sample: f32, controls: &Controls) -> Result<[f32; 2]> {
        if let Some(frame) = self.analyzer.push(sample)? {
            self.play(&frame, controls)?;
        }
        let sample = self.ready.pop_front().expect("the latency covers the longest wait for a hop");
        let voice = self.voices.get(controls.instrument).or(self.voices.last());
        Ok(self.room.step(sample, controls.room, voice.map_or(440.0, |voice| voice.centre_hz)))
    }

    fn reset(&mut self) {
        self.analyzer.reset();
        self.gate_db.reset();
        self.reference = Reference::default();
        self.articulator = Articulator::default();
        self.voices.iter_mut().for_each(Voice::reset);
        self.to_discard = SAMPLES_BEFORE_TIME_ZERO;
        self.high_pass.reset();
        self.resampler.reset();
        self.ready.clear();
        self.ready.resize(self.latency, 0.0);
        self.room.reset();
    }
}
