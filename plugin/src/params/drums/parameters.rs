//! The parameters of Drums mode.

use nice_plug::prelude::*;
use timbrel_engine::drums::{DrumControls, Kit, PADS, Source};
use timbrel_engine::internal::{DRUM_LEVEL_DB, DRUM_PAN, DRUM_TUNING, KITS, SOURCES};

use crate::params::choices::{Share, choice, linear, share};
use crate::slots::title;

#[derive(Params)]
pub struct Pad {
    #[id = "drum_level"]
    pub level: FloatParam,
    #[id = "drum_tuning"]
    pub tuning: FloatParam,
    /// In percent.
    #[id = "pan"]
    pub pan: FloatParam,
}

#[derive(Params)]
pub struct DrumParameters {
    #[id = "kit"]
    pub kit: IntParam,
    #[id = "source"]
    pub source: IntParam,
    #[nested(array, group = "Drum")]
    pub pads: [Pad; PADS.len()],
}

impl Default for DrumParameters {
    fn default() -> Self {
        let pad = |name| Pad {
            level: linear(&format!("{} level", title(name)), 0.0, DRUM_LEVEL_DB, " dB"),
            tuning: linear(&format!("{} tuning", title(name)), 0.0, DRUM_TUNING, " st"),
            pan: linear(&format!("{} pan", title(name)), 0.0, DRUM_PAN.map(|it| 100.0 * it), "%"),
        };
        Self {
            kit: choice("Kit", 0, KITS.len(), |n| KITS[n].0.into(), |_| None),
            source: choice("Source", 0, SOURCES.len(), |n| SOURCES[n].0.into(), |_| None),
            pads: PADS.map(pad),
        }
    }
}

impl DrumParameters {
    pub fn controls(&self) -> DrumControls {
        let mut controls = DrumControls::default();
        controls.kit = KITS
            .get(self.kit.value() as usize)
            .map(|kit| kit.1)
            .filter(|&kit| kit != Kit::default());
        controls.source =
            SOURCES.get(self.source.value() as usize).map_or(Source::Auto, |source| source.1);
        controls.levels_db = self.pads.each_ref().map(|pad| pad.level.value());
        controls.tunings = self.pads.each_ref().map(|pad| pad.tuning.value());
        controls.pans = self.pads.each_ref().map(|pad| pad.pan.value() / 100.0);
        controls
    }

    /// Each parameter, with the value that it has in `controls`.
    pub fn shares(&self, controls: &DrumControls) -> impl Iterator<Item = Share> {
        let kit = KITS.iter().position(|kit| Some(kit.1) == controls.kit).unwrap_or(0);
        let source = SOURCES.iter().position(|source| source.1 == controls.source).unwrap_or(0);
        let pads = self.pads.iter().enumerate().flat_map(|(drum, pad)| {
            [
                share(&pad.level, controls.levels_db[drum]),
                share(&pad.tuning, controls.tunings[drum]),
                share(&pad.pan, 100.0 * controls.pans[drum]),
            ]
        });
        [share(&self.kit, kit as i32), share(&self.source, source as i32)].into_iter().chain(pads)
    }
}
