//! The engine for melodies and chords: their trackers, and the chain that plays the tracked notes.

mod backlog;
mod chain;
mod midi_queue;
mod mixer;
mod model_cache;
mod output_stage;
mod trackers;
mod voice_strip;

use std::sync::Arc;

use chain::{Chain, Hearing};
use model_cache::ModelCache;
pub(crate) use model_cache::Selection;
use trackers::Trackers;

use super::monitor::Monitor;
use super::output::Output;
use super::{Asset, Engine, Missing};
use crate::backend::{InUse, Runtime};
use crate::controls::{Controls, Key, Midi, Mode, Timing};
use crate::error::Result;
use crate::files::model::{Model, SHIPPED};
use crate::hearing::chord::Chord;
use crate::hearing::pitch::{Tally, Unplayed};
use crate::mix::Room;
use crate::playing::Style;
use crate::playing::take::Place;
use crate::sound::instrument::Instrument;

/// The time that the slowest release and the longest body resonance add to the room's tail.
const RELEASE_S: f32 = 0.6;

/// Builds the asset that loads `model` into a slot. With `None`, the asset empties the slot.
pub(crate) fn model_asset(runtime: &Runtime, slot: usize, model: Option<&Model>) -> Result<Asset> {
    let instrument = model.map(|model| Instrument::new(runtime, model)).transpose()?;
    let style = model.map(|model| Box::new(Style::new(slot, model.manifest())));
    Ok(Asset::Model { slot, instrument, style })
}

pub(crate) struct Pitched {
    monitor: Arc<Monitor>,
    /// The modes and latencies that this engine was built for. Any other falls back to the first.
    timings: Vec<Timing>,
    trackers: Trackers,
    tally: Tally,
    chain: Chain,
    /// Present if built-in instruments are loaded on demand, as they are selected.
    cache: Option<ModelCache>,
    place: Option<Place>,
    started: bool,
}

impl Pitched {
    /// An engine with no instruments yet, for the Melody and Chords entries of `timings`. `hearing`
    /// runs the trackers. With none, the engine plays only keys.
    pub fn new(
        hearing: Option<&Runtime>,
        rate: u32,
        timings: &[Timing],
        monitor: Arc<Monitor>,
    ) -> Result<Self> {
        let mut engine = Self {
            chain: Chain::new(rate, monitor.clone())?,
            monitor,
            timings: timings.iter().copied().filter(|it| it.mode != Mode::Drums).collect(),
            trackers: Trackers::new(hearing, rate, timings)?,
            tally: Tally::default(),
            cache: None,
            place: None,
            started: false,
        };
        engine.start(engine.timings[0]);
        Ok(engine)
    }

    /// Fills the slots with `models`, for a driver that loads nothing later.
    pub fn with_models(mut self, runtime: &Runtime, models: &[Model]) -> Result<Self> {
        for (slot, model) in models.iter().enumerate() {
            self.install(&mut model_asset(runtime, slot, Some(model))?);
        }
        self.chain.defer_if_it_pays();
        Ok(self)
    }

    /// Gives every built-in instrument the slot of its position in [`SHIPPED`]. From now on, one
    /// that is selected and not loaded is reported by [`Engine::missing`].
    pub fn offer_built_ins(&mut self, first: Selection) -> Result<()> {
        for (slot, model) in SHIPPED.iter().enumerate() {
            let style = Box::new(Style::new(slot, &model.manifest()?));
            self.chain.styles.swap(slot, &mut Some(style));
        }
        self.cache = Some(ModelCache::new(first));
        Ok(())
    }

    fn nearest(&self, timing: Timing) -> Timing {
        if self.timings.contains(&timing) { timing } else { self.timings[0] }
    }

    fn start(&mut self, timing: Timing) {
        self.trackers.reset(timing);
        self.chain.reset(timing, self.trackers.look_ahead_s(timing));
        (self.tally, self.started) = (Tally::default(), false);
    }

    fn gate_db(&self, controls: &Controls) -> f32 {
        if self.monitor.listens_under_gate() { f32::MIN } else { controls.gate_db }
    }
}

impl Engine for Pitched {
    fn latency(&self, timing: Timing) -> usize {
        let timing = self.nearest(timing);
        self.chain.latency(timing, self.trackers.look_ahead_s(timing))
    }

    fn tail_s(&self, _: Mode) -> f32 {
        RELEASE_S + Room::TAIL_S
    }

    fn locate(&mut self, place: Option<Place>) {
        self.place = place;
    }

    fn step(&mut self, sample: f32, controls: &Controls, midi: &Midi) -> Result<Output> {
        if let Some(cache) = &mut self.cache {
            let wanted = Selection::of(controls);
            let playing = cache.select(wanted, |slot| self.chain.morph.replace(slot, None));
            if playing != wanted {
                return self.step(sample, &playing.over(controls), midi);
            }
        }
        let timing = self.chain.timing();
        if controls.timing() != timing {
            let nearest = self.nearest(controls.timing());
            if nearest != timing {
                self.start(nearest);
            }
        }
        // The clock starts with the first sound, key or stretch of a take, so that the output is the
        // same whatever silence a host plays before a file.
        self.started = self.started
            || sample != 0.0
            || midi.holds_a_key()
            || self.chain.take.plays(self.place);
        if !self.started {
            return Ok(Output::default());
        }
        let gate_db = self.gate_db(controls);
        let hearing = self.trackers.push(sample, self.chain.timing(), gate_db, controls)?;
        if let Some(Hearing::Melody(frame, _) | Hearing::Chord(&Chord { frame, .. })) = hearing {
            self.tally.hear(&frame, controls.gate_db);
        }
        self.chain.step(hearing, controls, midi, self.place)
    }

    fn preview(&mut self, samples: &[f32], controls: &Controls, midi: &Midi) {
        let has_started = self.started || midi.holds_a_key();
        let silence = samples.iter().take_while(|&&sample| !has_started && sample == 0.0).count();
        let gate_db = self.gate_db(controls);
        self.trackers.preview(&samples[silence..], self.chain.timing(), gate_db, controls);
    }

    fn flush(&mut self) -> Result<Vec<[f32; 2]>> {
        self.chain.flush()
    }

    fn reset(&mut self) {
        self.start(self.chain.timing());
    }

    fn backends(&self, visit: &mut dyn FnMut(&InUse)) {
        self.trackers.backends().chain(self.chain.morph.backends()).for_each(visit);
    }

    fn unplayed(&self) -> Option<Unplayed> {
        self.tally.unplayed()
    }

    fn key(&self, controls: &Controls) -> Option<Key> {
        self.chain.key(controls)
    }

    fn missing(&self, controls: &Controls) -> Option<Missing> {
        self.cache.as_ref()?.missing(Selection::of(controls)).map(Missing::BuiltIn)
    }

    fn install(&mut self, asset: &mut Asset) {
        match asset {
            Asset::BuiltIn { slot, instrument } => {
                self.chain.morph.replace(*slot, instrument.take());
                self.cache.iter_mut().for_each(|cache| cache.add(*slot));
            }
            Asset::Model { slot, instrument, style } => {
                self.chain.morph.replace(*slot, instrument.take());
                self.chain.styles.swap(*slot, style);
            }
            Asset::Take { notes, .. } => self.chain.take.swap(notes),
            Asset::Drums(_) | Asset::Examples(_) | Asset::Samples(_) | Asset::Engine(_) => {}
        }
    }

    fn take_unused(&mut self) -> Option<Instrument> {
        self.chain.morph.take_unused()
    }
}
