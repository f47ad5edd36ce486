//! The instruments and the controls that the flags and the preset ask for.

use std::path::Path;

use anyhow::{Result, ensure};
use timbrel_engine::internal::presets::factory_presets;
use timbrel_engine::internal::{InstrumentChoice, Techniques};
use timbrel_engine::model::Model;
use timbrel_engine::{Controls, Section};

use super::arguments::Arguments;
use crate::flags::controls::initial;

/// The built-in drum model.
pub const DRUMS: &str = "drums";

pub fn is_drums(name: &Path) -> bool {
    name.as_os_str().eq_ignore_ascii_case(DRUMS)
}

#[derive(Clone)]
pub struct Sound {
    /// [the instrument, the instrument that --morph moves towards], if they play.
    pub instruments: [Option<InstrumentChoice>; 2],
    /// The models that the controls choose among.
    pub models: Vec<Model>,
    pub controls: Controls,
}

/// The instrument that a flag names. A file goes before a section of the same name.
fn named(name: &Path) -> InstrumentChoice {
    match InstrumentChoice::named(name) {
        InstrumentChoice::BuiltIn(slot) if Section::at(slot).is_some() && name.is_file() => {
            InstrumentChoice::File(name.into())
        }
        other => other,
    }
}

impl Sound {
    /// With no `model`, the preset's is played.
    pub fn new(arguments: &Arguments, model: Option<&Path>) -> Result<Self> {
        let Arguments { morph_to, preset, flags, .. } = arguments;
        ensure!(!flags.ask_for_drums(), "--mode drums plays the kit, and no other instrument");
        let preset = preset.as_ref().map_or(&factory_presets()[0].values, |it| &it.values);
        let mut controls = preset.apply(initial());
        if morph_to.is_some() && controls.morph == 0.0 {
            controls.morph = 0.5;
        }
        let has_partner = controls.morph > 0.0;
        controls = flags.over(controls);
        flags.check(&controls)?;
        ensure!(has_partner || controls.morph == 0.0, "--morph needs --morph-to");
        let [first, second] = preset.instruments.clone();
        let instruments = [
            model.map(named).or(first),
            morph_to.as_deref().map(named).or(second).filter(|_| has_partner),
        ];
        let mut models = Vec::new();
        let slots = [&mut controls.instrument, &mut controls.morph_to];
        for (slot, instrument) in slots.into_iter().zip(&instruments) {
            *slot = match instrument {
                Some(instrument) => instrument.load(&mut models)?,
                None => models.len(),
            };
        }
        Ok(Self { instruments, models, controls })
    }

    /// The model files that it reads.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.instruments.iter().flatten().filter_map(InstrumentChoice::file)
    }

    /// Refuses a technique that none of its instruments has.
    pub fn check_technique(&self) -> Result<()> {
        let (technique, first) = (self.controls.technique, self.models[0].manifest());
        let own = Vec::from_iter(Techniques::of(first).iter().map(|it| it.name().to_lowercase()));
        ensure!(
            self.models.iter().any(|model| Techniques::of(model.manifest()).has(technique)),
            "{} has no {}; its techniques are {}",
            first.name,
            technique.name().to_lowercase(),
            own.join(", ")
        );
        Ok(())
    }
}
