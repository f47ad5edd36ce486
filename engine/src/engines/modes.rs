//! Every mode in one engine, for a host that may choose any.

use super::Engine;
use super::drums::{Drums, RING_S};
use super::output::Output;
use super::pitched::Pitched;
use crate::backend::{Backend, InUse, Runtime};
use crate::controls::{Controls, Latency, Mode};
use crate::error::Result;
use crate::hearing::hits::Detector;
use crate::mix::Room;

pub(crate) struct Modes {
    runtime: Runtime,
    rate: u32,
    pitched: Pitched,
    /// Loaded when they are first played.
    drums: Option<Drums>,
}

impl Modes {
    /// It is ready for `first` at once.
    pub fn new(runtime: &Runtime, rate: u32, pitched: Pitched, first: Mode) -> Result<Self> {
        let mut modes = Self { runtime: runtime.clone(), rate, pitched, drums: None };
        if first == Mode::Drums {
            modes.drums()?;
        }
        Ok(modes)
    }

    fn drums(&mut self) -> Result<&mut Drums> {
        Ok(match &mut self.drums {
            Some(drums) => drums,
            none => none.insert(Drums::new(&self.runtime, self.rate, self.pitched.remote.clone())?),
        })
    }
}

impl Engine for Modes {
    fn latency(&self, mode: Mode, latency: Latency) -> usize {
        match mode {
            Mode::Drums => Detector::look_ahead(self.rate, latency),
            _ => self.pitched.latency(mode, latency),
        }
    }

    fn tail_s(&self, mode: Mode) -> f32 {
        if mode == Mode::Drums { RING_S + Room::TAIL_S } else { self.pitched.tail_s(mode) }
    }

    fn step(&mut self, sample: f32, controls: &Controls) -> Result<Output> {
        match controls.mode {
            Mode::Drums => self.drums()?.step(sample, controls),
            _ => self.pitched.step(sample, controls),
        }
    }

    fn set_bouncing(&mut self, bouncing: bool) {
        self.pitched.set_bouncing(bouncing);
    }

    fn reset(&mut self) {
        self.pitched.reset();
        self.drums.iter_mut().for_each(Drums::reset);
    }

    fn backend(&self) -> (Backend, InUse) {
        self.pitched.backend()
    }

    fn move_to(&mut self, runtime: &Runtime) -> Result<()> {
        (self.runtime, self.drums) = (runtime.clone(), None);
        self.pitched.move_to(runtime)
    }
}
