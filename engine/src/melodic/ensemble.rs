//! The loaded instruments, and the blend of them that is heard.
//!
//! All are driven by one phase, and their harmonics start in step. So a blend of
//! two is one note whose spectrum lies between theirs, not two players.

use super::notes::Intent;
use super::octave::AutoOctave;
use super::{Excitation, Generator, Gesture, HOP, Pulse};
use crate::dsp::Ramp;
use crate::model::{Model, Playing};
use crate::{Controls, Result, Runtime};

/// The hops over which instruments cross-fade.
const FADE_HOPS: u32 = 8;

/// One instrument.
pub(super) struct Part {
    model: Model,
    playing: Playing,
    generator: Generator,
    auto_octave: AutoOctave,
    weight: Ramp,
    last_weight: Option<f32>,
}

impl Part {
    pub fn new(runtime: &Runtime, model: &Model) -> Result<Self> {
        Ok(Self {
            model: model.clone(),
            playing: model.manifest().playing.unwrap_or_default().in_range(),
            generator: Generator::new(runtime, model)?,
            auto_octave: AutoOctave::new(model.manifest().range),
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

pub(super) struct Ensemble {
    places: Vec<Option<Part>>,
    /// Parts that have been replaced, and are fading out.
    leaving: Vec<Part>,
    playing: bool,
}

impl Ensemble {
    pub fn new(runtime: &Runtime, models: &[Option<Model>]) -> Result<Self> {
        let part =
            |model: &Option<Model>| model.as_ref().map(|m| Part::new(runtime, m)).transpose();
        let places = models.iter().map(part).collect::<Result<_>>()?;
        Ok(Self { places, leaving: Vec::new(), playing: false })
    }

    pub fn models(&self) -> Vec<Option<Model>> {
        self.places.iter().map(|part| Some(part.as_ref()?.model.clone())).collect()
    }

    pub fn backends(&self) -> impl Iterator<Item = &str> {
        self.places.iter().flatten().map(|part| part.generator.backend())
    }

    pub fn centre_hz(&self, place: usize) -> Option<f32> {
        Some(self.places.get(place)?.as_ref()?.model.manifest().range.centre_hz)
    }

    /// The way of playing of the blend that is heard, unless both its places are empty.
    pub fn way(&self, controls: &Controls) -> Option<Playing> {
        let [from, to] = [controls.instrument, controls.morph_to]
            .map(|place| Some(self.places.get(place)?.as_ref()?.playing));
        Some(from.or(to)?.towards(&to.or(from)?, controls.morph))
    }

    /// Puts `part` in a place. If a note is sounding, the two cross-fade.
    pub fn replace(&mut self, place: usize, mut part: Option<Part>) {
        if self.places.len() <= place {
            self.places.resize_with(place + 1, || None);
        }
        if let Some(part) = part.as_mut().filter(|_| self.playing) {
            part.last_weight = Some(part.weight.step(0.0));
        }
        let old = std::mem::replace(&mut self.places[place], part);
        self.leaving.extend(old.filter(|_| self.playing));
    }

    /// The octaves that Auto adds for the chosen instrument. The others
    /// listen too, so that each comes in at the right octave.
    pub fn listen(
        &mut self,
        gesture: &Gesture,
        intent: &Intent,
        pulse: Pulse,
        controls: &Controls,
    ) -> Option<f32> {
        let step = |part: &mut Option<Part>| {
            let part = part.as_mut()?;
            part.auto_octave.range = part.model.manifest().register(controls.articulation);
            Some(part.auto_octave.step(gesture, intent, pulse))
        };
        let shifts = self.places.iter_mut().map(step).enumerate();
        shifts.fold(None, |found, (n, shift)| if n == controls.instrument { shift } else { found })
    }

    /// One hop of the blend, and the share of it that is not an empty place.
    pub fn play(&mut self, cue: Cue, controls: &Controls) -> Result<([f32; HOP], f32)> {
        self.playing = true;
        let (mut wave, mut presence) = ([0.0; HOP], 0.0);
        for (n, part) in self.places.iter_mut().enumerate() {
            let Some(part) = part else { continue };
            let wanted = match (n == controls.instrument, n == controls.morph_to) {
                (true, true) => 1.0,
                (true, false) => 1.0 - controls.morph,
                (false, true) => controls.morph,
                (false, false) => 0.0,
            };
            presence += part.add(wanted, cue, &mut wave)?;
        }
        for part in &mut self.leaving {
            presence += part.add(0.0, cue, &mut wave)?;
        }
        self.leaving.retain(|part| part.last_weight != Some(0.0));
        Ok((wave, presence))
    }

    /// Nothing sounds, so the next note needs no cross-fade.
    pub fn rest(&mut self) {
        self.playing = false;
        self.leaving.clear();
        for part in self.places.iter_mut().flatten() {
            part.weight.reset();
            part.last_weight = None;
        }
    }

    pub fn reset(&mut self) {
        self.rest();
        for part in self.places.iter_mut().flatten() {
            part.generator.reset();
            part.auto_octave = AutoOctave::new(part.model.manifest().range);
        }
    }
}
