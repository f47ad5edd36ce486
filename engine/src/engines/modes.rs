//! Every mode in one engine, for a host that may choose any.

use super::Engine;
use super::drums::{Drums, RING_S};
use super::output::Output;
use super::pitched::Pitched;
use crate::backend::{Backend, InUse, Runtime};
use crate::controls::{Controls, Mode, Timing};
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
        let drums =
            (first == Mode::Drums).then(|| Drums::new(runtime, rate, pitched.remote.clone()));
        Ok(Self { runtime: runtime.clone(), rate, pitched, drums: drums.transpose()? })
    }
}

impl Engine for Modes {
    fn latency(&self, timing: Timing) -> usize {
        match timing.mode {
            Mode::Drums => Detector::look_ahead(self.rate, timing.latency),
            _ => self.pitched.latency(timing),
        }
    }

    fn tail_s(&self, mode: Mode) -> f32 {
        if mode == Mode::Drums { RING_S + Room::TAIL_S } else { self.pitched.tail_s(mode) }
    }

    fn step(&mut self, sample: f32, controls: &Controls) -> Result<Output> {
        match controls.mode {
            Mode::Drums => self
                .drums
                .as_mut()
                .map_or(Ok(Output::default()), |drums| drums.step(sample, controls)),
            _ => self.pitched.step(sample, controls),
        }
    }

    fn has_chores(&self, controls: &Controls) -> bool {
        let for_drums = self
            .drums
            .as_ref()
            .map_or(controls.mode == Mode::Drums, |drums| drums.has_chores(controls));
        for_drums || self.pitched.has_chores(controls)
    }

    fn do_chores(&mut self, controls: &Controls, waits: bool) -> Result<()> {
        match &mut self.drums {
            Some(drums) => drums.do_chores(controls, waits)?,
            None if controls.mode == Mode::Drums => {
                self.drums =
                    Some(Drums::new(&self.runtime, self.rate, self.pitched.remote.clone())?);
            }
            None => {}
        }
        self.pitched.do_chores(controls, waits)
    }

    fn reset(&mut self) {
        self.pitched.reset();
        self.drums.iter_mut().for_each(Drums::reset);
    }

    fn backend(&self) -> (Backend, InUse) {
        let (asked_for, mut in_use) = self.pitched.backend();
        in_use.uses_a_library |= self.drums.iter().any(|drums| drums.backend().1.uses_a_library);
        (asked_for, in_use)
    }

    fn move_to(&mut self, runtime: &Runtime) -> Result<()> {
        (self.runtime, self.drums) = (runtime.clone(), None);
        self.pitched.move_to(runtime)
    }
}
