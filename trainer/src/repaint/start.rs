//! A trained generator that a run begins from.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tch::Tensor;
use tch::nn::VarStore;
use timbrel_engine::internal::{graph_of, offline_model};
use timbrel_engine::model::{Family, OfflineModel};

use super::crops::Scaling;
use crate::onnx::stored_tensors;

pub struct Start {
    pub name: String,
    pub credits: Vec<String>,
    /// The generator's [input, output] scalings.
    pub scalings: [Scaling; 2],
    /// The weights by name, without the name's first component, which is the direction.
    weights: HashMap<String, Tensor>,
}

fn within_generator(name: &str) -> &str {
    name.split_once('.').map_or(name, |parts| parts.1)
}

impl Start {
    /// The built-in model, which was trained on pairs to turn many instruments into a piano.
    pub fn built_in() -> Result<Self> {
        Self::of(&offline_model(
            "the built-in start",
            include_bytes!("../../../models/start/various-to-piano.timbrel"),
        )?)
    }

    /// Loads a shipped model by name, or a model file.
    pub fn find(name: &Path) -> Result<Self> {
        let model = OfflineModel::find(name)?.filter(|model| model.family() == Family::Polyphonic);
        Self::of(&model.with_context(|| format!("{} is not a repainting model", name.display()))?)
    }

    pub fn of(model: &OfflineModel) -> Result<Self> {
        let manifest = model.manifest();
        let scaling = |side: &str| {
            serde_json::from_value(manifest.statistics[side].clone())
                .with_context(|| format!("{} does not tell how it was scaled", manifest.name))
        };
        let stored = stored_tensors(&graph_of(model, "generator")?)?.into_iter();
        Ok(Self {
            name: manifest.name.clone(),
            credits: manifest.credits.clone(),
            scalings: [scaling("source")?, scaling("target")?],
            weights: stored.map(|(name, value)| (within_generator(&name).into(), value)).collect(),
        })
    }

    /// Copies this model's weights into one direction's generator in `variables`.
    pub fn teach(&self, variables: &VarStore, direction: usize) -> Result<()> {
        let (_no_gradients, prefix) = (tch::no_grad_guard(), format!("{direction}."));
        let own = variables.variables().into_iter().filter(|it| it.0.starts_with(&prefix));
        for (name, mut variable) in own {
            let value = self.weights.get(within_generator(&name));
            let value = value.filter(|value| value.size() == variable.size());
            ensure!(value.is_some(), "{} has another network than this --preset", self.name);
            value.inspect(|value| variable.copy_(value));
        }
        Ok(())
    }
}
