//! The network in a drum model that tells which of kick, snare and hi-hat sound in a kit's hit.

use std::time::Duration;

use super::features::FEATURES;
use crate::backend::{Network, Runtime};
use crate::controls::Domain;
use crate::error::{Error, Result};
use crate::files::model::{Family, OfflineModel};

pub(super) struct Classifier(pub Network);

impl Classifier {
    pub fn new(runtime: &Runtime, model: &OfflineModel) -> Result<Self> {
        if model.family() != Family::Drums {
            return Err(Error::model(model.origin(), "it is not a drum model"));
        }
        let (inputs, period) = ([("features", FEATURES)], Duration::from_millis(100));
        Network::new(runtime, model, "classifier", &inputs, Domain::ALL.len(), period).map(Self)
    }

    pub fn label(&mut self, features: &[f32]) -> Result<Domain> {
        let scores = self.0.run(&[features])?;
        let best = (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        Ok(Domain::ALL[best.unwrap_or(0)])
    }
}
