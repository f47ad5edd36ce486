//! Tints: learned offsets to the control network's first hidden layer and body table, one for each
//! set of recordings.

use tch::Tensor;
use tch::nn::VarStore;

use super::sizes::{BODY_POINTS, HIDDEN};
use crate::net::signal::Signal;

/// Scales a tint, so that it learns as fast as a layer's many weights do together.
const HIDDEN_GAIN: f64 = 3.0;

/// The offsets for each crop of a batch.
pub struct Tint {
    pub(super) hidden: Signal,
    pub(super) body: Signal,
}

/// The tables of offsets, with a row for each set.
pub struct Tints {
    hidden: Tensor,
    body: Tensor,
}

impl Tints {
    pub fn new(variables: &VarStore, sets: usize) -> Self {
        let table = |name, size| (variables.root() / "tints").zeros(name, &[sets as i64, size, 1]);
        Self { hidden: table("hidden", HIDDEN), body: table("body", BODY_POINTS) }
    }

    pub fn of(&self, sets: &Tensor) -> Tint {
        Tint {
            hidden: (self.hidden.index_select(0, sets) * HIDDEN_GAIN).into(),
            body: self.body.index_select(0, sets).into(),
        }
    }

    /// Folds the mean of these sets' tints into the network's own weights, so that it plays with
    /// that tint at no extra cost. The mean is subtracted from every tint, so each set sounds as
    /// before.
    pub fn settle(&self, variables: &VarStore, sets: &[usize]) {
        let (_no_gradients, all) = (tch::no_grad_guard(), variables.variables());
        let parts = [
            (&self.hidden, "control.hidden0.bias", HIDDEN_GAIN),
            (&self.body, "control.body", 1.0),
        ];
        for (table, name, gain) in parts {
            let Some(shared) = all.get(name) else { continue };
            let own =
                sets.iter().map(|&set| table.get(set as i64)).sum::<Tensor>() / sets.len() as f64;
            let (mut shared, mut table) = (shared.shallow_clone(), table.shallow_clone());
            shared += own.view_as(&shared) * gain;
            table -= own;
        }
    }
}
