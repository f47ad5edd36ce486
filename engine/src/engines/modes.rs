//! Every mode in one engine, for a host that may choose any.

use super::drums::{Drums, KitPlayer};
use super::output::Output;
use super::pitched::Pitched;
use super::{Asset, Engine, Missing};
use crate::backend::InUse;
use crate::controls::{Controls, Midi, Mode, Timing};
use crate::error::Result;
use crate::playing::take::Place;
use crate::sound::instrument::Instrument;

pub(crate) struct Modes {
    rate: u32,
    hears: bool,
    pitched: Pitched,
    /// Drums mode is silent until this engine has been installed.
    drums: Option<Box<dyn Engine>>,
}

impl Modes {
    pub fn new(rate: u32, hears: bool, pitched: Pitched) -> Self {
        Self { rate, hears, pitched, drums: None }
    }
}

impl Engine for Modes {
    fn latency(&self, timing: Timing) -> usize {
        match timing.mode {
            Mode::Melody | Mode::Chords => self.pitched.latency(timing),
            Mode::Drums => Drums::latency_of(self.hears, self.rate, timing),
        }
    }

    fn hears(&self) -> bool {
        self.hears
    }

    fn tail_s(&self, mode: Mode) -> f32 {
        match mode {
            Mode::Melody | Mode::Chords => self.pitched.tail_s(mode),
            Mode::Drums => KitPlayer::TAIL_S,
        }
    }

    fn locate(&mut self, place: Option<Place>) {
        self.pitched.locate(place);
        self.drums.iter_mut().for_each(|drums| drums.locate(place));
    }

    fn step(&mut self, sample: f32, controls: &Controls, midi: &Midi) -> Result<Output> {
        match (controls.mode, &mut self.drums) {
            (Mode::Melody | Mode::Chords, _) => self.pitched.step(sample, controls, midi),
            (Mode::Drums, Some(drums)) => drums.step(sample, controls, midi),
            (Mode::Drums, None) => Ok(Output::default()),
        }
    }

    fn reset(&mut self) {
        self.pitched.reset();
        self.drums.iter_mut().for_each(|drums| drums.reset());
    }

    fn backends(&self, visit: &mut dyn FnMut(&InUse)) {
        self.pitched.backends(visit);
        self.drums.iter().for_each(|drums| drums.backends(visit));
    }

    fn missing(&self, controls: &Controls) -> Option<Missing> {
        match controls.mode {
            Mode::Melody | Mode::Chords => self.pitched.missing(controls),
            Mode::Drums => self.drums.is_none().then_some(Missing::Drums),
        }
    }

    fn install(&mut self, asset: &mut Asset) {
        match asset {
            Asset::Drums(drums) => std::mem::swap(&mut self.drums, drums),
            Asset::Examples(_) | Asset::Samples(_) => {
                self.drums.iter_mut().for_each(|drums| drums.install(asset))
            }
            Asset::BuiltIn { .. } | Asset::Model { .. } => self.pitched.install(asset),
            Asset::Take { .. } => {
                self.pitched.install(asset);
                self.drums.iter_mut().for_each(|drums| drums.install(asset));
            }
            Asset::Engine(_) => {}
        }
    }

    fn take_unused(&mut self) -> Option<Instrument> {
        self.pitched.take_unused()
    }
}
