//! Builds assets, and remembers what an engine on another back end would need.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::backend::{Backend, InUse, Runtime};
use crate::controls::{Controls, Examples, Samples, Timing};
use crate::engines::drums::Drums;
use crate::engines::modes::Modes;
use crate::engines::monitor::Monitor;
use crate::engines::pitched::{Pitched, Selection, model_asset};
use crate::engines::{Asset, Engine, Missing, backends_of};
use crate::error::Result;
use crate::files::model::{Model, SHIPPED};
use crate::playing::take::{Audition, Take};
use crate::sound::instrument::Instrument;

pub(crate) struct Factory {
    pub runtime: Runtime,
    pub monitor: Arc<Monitor>,
    rate: u32,
    /// If so, built-in instruments and the drums are loaded when they are first selected.
    /// Otherwise there are no built-in instruments, and the drums are always loaded.
    loads_on_demand: bool,
    /// Whether the engines have trackers.
    hears: bool,
    models: BTreeMap<usize, Model>,
    examples: Examples,
    samples: Samples,
    take: Arc<Take>,
    /// What runs the trackers, and each slot's instrument.
    tracker_backends: Vec<InUse>,
    slot_backends: BTreeMap<usize, InUse>,
}

impl Factory {
    pub fn with_models(runtime: &Runtime, rate: u32, models: &[Model]) -> Self {
        Self {
            runtime: runtime.clone(),
            monitor: Arc::default(),
            rate,
            loads_on_demand: false,
            hears: true,
            models: models.iter().cloned().enumerate().collect(),
            examples: Examples::default(),
            samples: Samples::default(),
            take: Arc::default(),
            tracker_backends: Vec::new(),
            slot_backends: BTreeMap::new(),
        }
    }

    pub fn with_built_ins(runtime: &Runtime, rate: u32) -> Self {
        Self { loads_on_demand: true, ..Self::with_models(runtime, rate, &[]) }
    }

    /// Makes engines that play only MIDI.
    pub fn for_keys(self) -> Self {
        Self { hears: false, ..self }
    }

    fn hearing(&self) -> Option<&Runtime> {
        Some(&self.runtime).filter(|_| self.hears)
    }

    /// An engine with the models, the examples, the samples and the take given so far, and with all that `first` needs.
    pub fn engine(&mut self, first: &Controls) -> Result<Box<dyn Engine>> {
        let monitor = self.monitor.clone();
        let mut pitched = Pitched::new(self.hearing(), self.rate, &Timing::all(), monitor)?;
        (self.tracker_backends, self.slot_backends) = (backends_of(&pitched), BTreeMap::new());
        if self.loads_on_demand {
            pitched.offer_built_ins(Selection::of(first))?;
        }
        let mut engine = Box::new(Modes::new(self.rate, self.hears, pitched));
        for (slot, model) in self.models.clone() {
            engine.install(&mut self.model(slot, Some(model))?);
        }
        engine.install(&mut Asset::take(self.take.clone(), None));
        if !self.loads_on_demand {
            engine.install(&mut self.missing(Missing::Drums)?);
        }
        while let Some(missing) = engine.missing(first) {
            engine.install(&mut self.missing(missing)?);
        }
        Ok(engine)
    }

    pub fn missing(&mut self, missing: Missing) -> Result<Asset> {
        Ok(match missing {
            Missing::BuiltIn(slot) => {
                let instrument = Instrument::new(&self.runtime, &SHIPPED[slot].load()?)?;
                self.slot_backends.insert(slot, instrument.backend().clone());
                Asset::BuiltIn { slot, instrument: Some(instrument) }
            }
            Missing::Drums => {
                let mut drums = Drums::new(self.hearing(), self.rate, self.monitor.clone())?;
                drums.install(&mut Asset::Examples(self.examples.clone().into()));
                drums.install(&mut Asset::samples(&self.samples));
                drums.install(&mut Asset::take(self.take.clone(), None));
                Asset::Drums(Some(Box::new(drums)))
            }
        })
    }

    /// After an error, nothing has changed.
    pub fn model(&mut self, slot: usize, model: Option<Model>) -> Result<Asset> {
        let asset = model_asset(&self.runtime, slot, model.as_ref())?;
        if let (Some(model), Asset::Model { instrument: Some(instrument), .. }) = (model, &asset) {
            self.models.insert(slot, model);
            self.slot_backends.insert(slot, instrument.backend().clone());
        } else {
            self.models.remove(&slot);
            self.slot_backends.remove(&slot);
        }
        Ok(asset)
    }

    pub fn examples(&mut self, examples: Box<Examples>) -> Asset {
        self.examples = (*examples).clone();
        Asset::Examples(examples)
    }

    pub fn samples(&mut self, samples: Samples) -> Asset {
        self.samples = samples;
        Asset::samples(&self.samples)
    }

    pub fn take(&mut self, take: Arc<Take>, audition: Option<Audition>) -> Asset {
        self.take = take.clone();
        Asset::take(take, audition)
    }

    /// The back end that was asked for, and what runs the networks.
    pub fn backend(&self) -> (Backend, InUse) {
        let all = self.tracker_backends.iter().chain(self.slot_backends.values());
        (self.runtime.backend, InUse::of_all(all))
    }
}
