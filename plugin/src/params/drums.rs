//! The parameters of Drums mode.

use nice_plug::prelude::*;
use timbrel_engine::drums::{DrumControls, Kit, PADS, Source};
use timbrel_engine::internal::{DRUM_LEVEL_DB, DRUM_TUNING};

use super::choices::{choice, linear};
use crate::slots::title;

const KITS: [(&str, Kit); 2] = [("Acoustic", Kit::Acoustic), ("Electronic", Kit::Electronic)];
const SOURCES: [(&str, Source); 3] =
    [("Auto", Source::Auto), ("Kit", Source::Kit), ("Voice", Source::Voice)];

#[derive(Params)]
pub struct Pad {
    #[id = "drum_level"]
    pub level: FloatParam,
    #[id = "drum_tuning"]
    pub tuning: FloatParam,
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
        controls
    }
}
