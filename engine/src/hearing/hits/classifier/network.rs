//! The network in a drum model that tells which of kick, snare and hi-hat sound in a kit's hit.

use std::time::Duration;

use super::features::FEATURES;
use crate::backend::{Network, Runtime};
use crate::controls::{DRUMS, Domain};
use crate::error::{Error, Result};
use crate::files::model::{Family, OfflineModel};

/// How much the naming network counts beside the built-in classifier.
const TRUST: f32 = 2.0;

pub(crate) struct Classifier {
    pub network: Network,
    /// A user's own model may call anything a kick, so the naming network has no say there.
    pub is_built_in: bool,
}

impl Classifier {
    pub fn new(runtime: &Runtime, model: &OfflineModel) -> Result<Self> {
        if model.family() != Family::Drums {
            return Err(Error::model(model.origin(), "it is not a drum model"));
        }
        let (inputs, period) = ([("features", FEATURES)], Duration::from_millis(100));
        let network =
            Network::new(runtime, model, "classifier", &inputs, Domain::ALL.len(), period)?;
        Ok(Self { network, is_built_in: model.is_built_in })
    }

    /// `together` is the naming network's log-odds that each drum sounds.
    pub fn label(&mut self, features: &[f32], together: [f32; DRUMS.len()]) -> Result<Domain> {
        let scores = self.network.run(&[features])?;
        let trust = if self.is_built_in { TRUST } else { 0.0 };
        let score = |n: usize| {
            scores[n] + trust * Domain::ALL[n].drums().map(|it| together[it]).sum::<f32>()
        };
        let best = (0..scores.len()).max_by(|&a, &b| score(a).total_cmp(&score(b)));
        Ok(Domain::ALL[best.unwrap_or(0)])
    }
}
