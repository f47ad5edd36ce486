//! The interface between a model and the training loop, and the state of a run.

use std::collections::BTreeMap;

use anyhow::Result;
use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use tch::Tensor;

/// Each loss of a step, by name, before weighting.
pub type Losses = BTreeMap<String, f64>;

#[derive(Clone, Copy)]
pub enum Length {
    Minutes(f64),
    /// Minutes of processor time, which other work on the machine does not use up.
    CoreMinutes(f64),
    Steps(u64),
}

/// A run's position at one step.
#[derive(Clone, Copy)]
pub struct Moment {
    pub stage: usize,
    /// The progress through that stage, from 0 to 1.
    pub share: f64,
    /// The steps before this one.
    pub steps: u64,
    /// The seed for this step's random choices.
    pub seed: u64,
}

/// A training task: networks, together with their data.
pub trait Course {
    /// Every live tensor that a checkpoint holds, by name.
    fn state(&self) -> Vec<(String, Tensor)>;

    /// Further tensors, which checkpoints from earlier releases lack. Any that is missing on
    /// resuming keeps its current value.
    fn newer_state(&self) -> Vec<(String, Tensor)> {
        Vec::new()
    }

    /// Each stage's share of the run.
    fn stages(&self) -> Vec<f64> {
        vec![1.0]
    }

    /// Called as each stage after the first begins.
    fn enter(&mut self, _run: &Run) {}

    /// Takes one step. If `stop` returns true, it may return `None` with no weight changed.
    fn step(&mut self, moment: Moment, stop: &dyn Fn() -> bool) -> Result<Option<Losses>>;

    /// The losses on the held-out data.
    fn assess(&mut self, stage: usize) -> Losses;
}

/// The usual factor on the learning rate: a short warm-up, then a linear decay.
pub fn rise_and_fall(share: f64) -> f64 {
    (30.0 * share).min(1.0 - share).max(0.01)
}

pub(super) const VERSION: u32 = 1;

/// A point on the loss curves: the mean losses since the previous point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub seconds: f64,
    pub stage: usize,
    pub losses: Losses,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub(super) version: u32,
    pub preset: String,
    /// The names of the training recordings.
    pub recordings: Vec<String>,
    pub started_from: Option<String>,
    pub inherited_credits: Vec<String>,
    pub stage: usize,
    pub steps: u64,
    pub seconds: f64,
    pub history: Vec<Point>,
}

impl Run {
    pub fn new(preset: impl ValueEnum, recordings: Vec<String>) -> Self {
        Self {
            version: VERSION,
            preset: preset.to_possible_value().unwrap_or_default().get_name().into(),
            recordings,
            started_from: None,
            inherited_credits: Vec::new(),
            stage: 0,
            steps: 0,
            seconds: 0.0,
            history: Vec::new(),
        }
    }
}
