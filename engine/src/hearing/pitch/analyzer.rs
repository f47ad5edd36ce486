//! Runs either tracker on a stream of samples.

use super::background::Background;
use super::frame::Frame;
use super::framer::Framer;
use super::live::FirstTracker;
use super::stages::{Decider, Design, SILENCE_DB, TRACKER_RATE};
use super::{live, studio};
use crate::backend::InUse;
use crate::backend::{Graph, Runtime};
use crate::controls::Latency;
use crate::error::Result;

/// A frame's level is measured over a shorter time than the front end's audibility check, and so
/// can be this much higher.
const LEVEL_MARGIN_DB: f32 = 8.0;

/// Turns mono audio into [`Frame`]s, the first at time 0. They come every 8 ms,
/// or every 2 ms from the Live tracker.
pub struct Analyzer {
    latency: Latency,
    design: &'static Design,
    rate: u32,
    framer: Framer,
    /// These go through a file ahead of the others, if the network gains from a plan.
    planner: Option<(Framer, Box<dyn Decider>)>,
    floor_db: f32,
    network: Graph,
    decider: Box<dyn Decider>,
    background: Background,
    frames: u64,
    first: Option<FirstTracker>,
}

impl Analyzer {
    /// The Studio tracker, for input at `rate`.
    pub fn new(runtime: &Runtime, rate: u32) -> Result<Self> {
        Self::with_latency(runtime, rate, Latency::Studio)
    }

    /// Either tracker, for input at `rate`.
    pub fn with_latency(runtime: &Runtime, rate: u32, latency: Latency) -> Result<Self> {
        let design = match latency {
            Latency::Studio => &studio::DESIGN,
            Latency::Live => &live::DESIGN,
        };
        let mut framer = Framer::new(design, rate)?;
        let mut network = Graph::new(runtime, design.name, design.graph, design.ports)?;
        // Run the network once, to get the back end's start-up work done.
        framer.moment.audible = true;
        framer.moment.infer(&mut network)?;
        let planner = network.plans_ahead().then(|| Framer::new(design, rate)).transpose()?;
        Ok(Self {
            latency,
            design,
            rate,
            framer,
            planner: planner.map(|framer| (framer, (design.decider)())),
            floor_db: SILENCE_DB,
            network,
            decider: (design.decider)(),
            background: Background::new(design.hop as f32 / TRACKER_RATE as f32),
            frames: 0,
            first: None,
        })
    }

    /// Loads the first release's Live tracker, which [`Self::as_first_released`] needs.
    pub(crate) fn with_first_release(self, runtime: &Runtime) -> Result<Self> {
        let first = (self.latency == Latency::Live).then(|| FirstTracker::new(runtime));
        Ok(Self { first: first.transpose()?, ..self })
    }

    /// Says whether [`Self::as_first_released`] will be asked for the coming frames.
    pub(crate) fn follow_first_release(&mut self, follows: bool) {
        self.framer.moment.needs_input = follows;
    }

    /// The last frame according to the first release's Live tracker. `None` if that is not followed
    /// or not loaded, as in Studio.
    pub(crate) fn as_first_released(&mut self) -> Result<Option<Frame>> {
        let first = self.first.as_mut().filter(|_| self.framer.moment.needs_input);
        first.map(|first| first.decide(&self.framer.moment)).transpose()
    }

    pub(crate) fn backend(&self) -> &InUse {
        self.network.backend()
    }

    pub(crate) fn latency(&self) -> Latency {
        self.latency
    }

    /// How far past a frame's time the input has to reach, at most.
    pub(crate) fn look_ahead_s(&self) -> f64 {
        self.design.look_ahead as f64 / f64::from(TRACKER_RATE) + self.framer.look_ahead_s()
    }

    /// Skips the tracking of input that is too quiet to open this gate.
    pub(crate) fn set_gate(&mut self, gate_db: f32) {
        self.floor_db = (gate_db - LEVEL_MARGIN_DB).max(SILENCE_DB);
    }

    /// Takes the samples that are about to be pushed. Which frames will need the network depends on
    /// its answers, so every audible one is planned.
    pub(crate) fn preview(&mut self, samples: &[f32]) {
        let Some((framer, reader)) = &mut self.planner else { return };
        for &sample in samples {
            if framer.hear(sample, self.floor_db) {
                reader.read(&mut framer.moment);
                if framer.moment.audible {
                    self.network.plan(&[&framer.moment.input]);
                }
            }
        }
    }

    /// Takes one sample, and returns a frame if one is now complete.
    pub fn push(&mut self, sample: f32) -> Result<Option<Frame>> {
        if !self.framer.hear(sample, self.floor_db) {
            return Ok(None);
        }
        let time_s = self.frames as f64 * self.design.hop as f64 / f64::from(TRACKER_RATE);
        self.frames += 1;
        let frame = self.decider.decide(&mut self.framer.moment, &mut self.network, time_s)?;
        Ok(Some(self.without_background(frame)))
    }

    /// Ends the input, and returns the frames that were still waiting for their look-ahead.
    pub fn finish(mut self) -> Result<Vec<Frame>> {
        let padding = (self.look_ahead_s() * f64::from(self.rate)) as usize - 2;
        (0..padding).filter_map(|_| self.push(0.0).transpose()).collect()
    }

    fn without_background(&mut self, frame: Frame) -> Frame {
        if !(self.background.step(&frame) && frame.voiced) {
            return frame;
        }
        // The next note then needs fresh evidence, and is not biased to the background's pitch.
        self.decider.forget_the_note();
        Frame { voiced: false, ..frame }
    }

    pub(crate) fn reset(&mut self) {
        self.framer.reset();
        if let Some((framer, reader)) = &mut self.planner {
            framer.reset();
            reader.reset();
        }
        self.decider.reset();
        self.background.reset();
        self.first.iter_mut().for_each(FirstTracker::reset);
        self.frames = 0;
    }
}

#[cfg(test)]
pub(crate) fn tracker_graphs() -> [(&'static str, &'static [u8], crate::backend::Ports<'static>); 2]
{
    [studio::DESIGN, live::DESIGN].map(|design| (design.name, design.graph, design.ports))
}
