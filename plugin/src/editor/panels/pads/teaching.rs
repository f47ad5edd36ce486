//! Records the user's own sound for a drum, as examples.

use timbrel_engine::Latency;
use timbrel_engine::drums::{Examples, PADS};
use timbrel_engine::internal::drums::{Detector, Strike};

use crate::editor::edits::{Edits, Setting};
use crate::editor::panels::status::Notice;
use crate::slots::title;

/// Recording a pad's examples ends by itself after this many hits.
pub const ENOUGH: usize = 5;

pub struct Teaching {
    pub drum: usize,
    /// Created with the first sample, when the sample rate is known.
    detector: Option<Detector>,
    strikes: Vec<Strike>,
    fault: Option<String>,
}

impl Teaching {
    pub fn new(drum: usize) -> Self {
        Self { drum, detector: None, strikes: Vec::new(), fault: None }
    }

    pub fn hear(&mut self, sample: f32, rate: u32) {
        if self.fault.is_none() {
            self.fault = self.detect(sample, rate).err().map(|cause| cause.to_string());
        }
    }

    fn detect(&mut self, sample: f32, rate: u32) -> Result<(), timbrel_engine::Error> {
        let detector = match &mut self.detector {
            Some(detector) => detector,
            none => none.insert(Detector::new(rate, Latency::Studio)?),
        };
        if let Some(strike) = detector.push(sample)? {
            self.strikes.push(strike);
            Strike::drop_strays(&mut self.strikes);
        }
        Ok(())
    }

    pub fn heard(&self) -> usize {
        self.strikes.len()
    }

    pub fn is_over(&self) -> bool {
        self.heard() >= ENOUGH || self.fault.is_some()
    }

    /// Replaces the drum's examples with the hits that were heard, if any.
    pub fn finish(self, edits: &mut Edits) -> Notice {
        if let Some(cause) = self.fault {
            return Notice::alarm(cause);
        } else if self.strikes.is_empty() {
            return Notice::plain("No hit was heard, and nothing has changed.");
        }
        edit(edits, |examples| {
            examples.forget(self.drum);
            self.strikes.iter().for_each(|strike| examples.add(self.drum, strike.print));
        });
        let name = title(PADS[self.drum]);
        Notice::plain(format!("{name} has been taught. That is saved with the project."))
    }
}

pub fn edit(edits: &mut Edits, edit: impl FnOnce(&mut Examples)) {
    edits.change(Setting::Examples(edits.parameters.drum_examples.edited(edit)));
}
