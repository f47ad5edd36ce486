//! The loaded instruments, and the blend of them that is heard.
//!
//! All are driven by one phase, and their harmonics start in step. So a blend of
//! two is one note whose spectrum lies between theirs, not two players.

use super::excitation::Excitation;
use super::generator::Generator;
use crate::backend::{InUse, Runtime};
use crate::controls::Controls;
use crate::dsp::{HOP, Ramp};
use crate::error::Result;
use crate::files::model::Model;

/// The hops over which instruments cross-fade.
const FADE_HOPS: u32 = 8;

/// One instrument.
pub(crate) struct Instrument {
    generator: Generator,
    weight: Ramp,
    last_weight: Option<f32>,
}

impl Instrument {
    pub fn new(runtime: &Runtime, model: &Model) -> Result<Self> {
        Ok(Self {
            generator: Generator::new(runtime, model)?,
            weight: Ramp::new(FADE_HOPS),
            last_weight: None,
        })
    }

    /// Adds a hop to `wave`, and gives the weight at its end.
    fn add(&mut self, wanted: f32, cue: Cue, wave: &mut [f32; HOP]) -> Result<f32> {
        let to = self.weight.step(wanted);
        let from = self.last_weight.replace(to).unwrap_or(to);
        if from > 0.0 || to > 0.0 {
            let own = self.generator.step(cue.f0_hz, cue.loudness_db, cue.excitation)?;
            for (n, (sum, sample)) in wave.iter_mut().zip(own).enumerate() {
                *sum += sample * (from + (to - from) * n as f32 / HOP as f32);
            }
        }
        Ok(to)
    }
}

/// What every generator is given for one hop.
#[derive(Clone, Copy)]
pub(super) struct Cue<'a> {
    pub f0_hz: f32,
    pub loudness_db: f32,
    pub excitation: &'a Excitation,
}

pub(crate) struct Morph {
    places: Vec<Option<Instrument>>,
    /// Instruments that have been replaced, and are fading out.
    leaving: Vec<Instrument>,
    playing: bool,
}

impl Morph {
    pub fn new(runtime: &Runtime, models: &[Option<Model>]) -> Result<Self> {
        let instrument =
            |model: &Option<Model>| model.as_ref().map(|m| Instrument::new(runtime, m)).transpose();
        let places = models.iter().map(instrument).collect::<Result<_>>()?;
        Ok(Self { places, leaving: Vec::new(), playing: false })
    }

    pub fn backends(&self) -> impl Iterator<Item = &InUse> {
        self.places.iter().flatten().map(|instrument| instrument.generator.backend())
    }

    /// Puts `instrument` in a place. If a note is sounding, the two cross-fade.
    pub fn replace(&mut self, place: usize, mut instrument: Option<Instrument>) {
        if self.places.len() <= place {
            self.places.resize_with(place + 1, || None);
        }
        if let Some(instrument) = instrument.as_mut().filter(|_| self.playing) {
            instrument.last_weight = Some(instrument.weight.step(0.0));
        }
        let old = std::mem::replace(&mut self.places[place], instrument);
        self.leaving.extend(old.filter(|_| self.playing));
    }

    /// One hop of the blend, and the share of it that is not an empty place.
    pub(super) fn play(&mut self, cue: Cue, controls: &Controls) -> Result<([f32; HOP], f32)> {
        self.playing = true;
        let (mut wave, mut presence) = ([0.0; HOP], 0.0);
        for (n, instrument) in self.places.iter_mut().enumerate() {
            let Some(instrument) = instrument else { continue };
            let wanted = match (n == controls.instrument, n == controls.morph_to) {
                (true, true) => 1.0,
                (true, false) => 1.0 - controls.morph,
                (false, true) => controls.morph,
                (false, false) => 0.0,
            };
            presence += instrument.add(wanted, cue, &mut wave)?;
        }
        for instrument in &mut self.leaving {
            presence += instrument.add(0.0, cue, &mut wave)?;
        }
        self.leaving.retain(|instrument| instrument.last_weight != Some(0.0));
        Ok((wave, presence))
    }

    /// Nothing sounds, so the next note needs no cross-fade.
    pub fn rest(&mut self) {
        self.playing = false;
        self.leaving.clear();
        for instrument in self.places.iter_mut().flatten() {
            instrument.weight.reset();
            instrument.last_weight = None;
        }
    }

    pub fn reset(&mut self) {
        self.rest();
        for instrument in self.places.iter_mut().flatten() {
            instrument.generator.reset();
        }
    }
}
