//! Splits a long run into many short rounds, whose generators are averaged.
//!
//! In one long run, the generator that converts back learns to read traces of the source, which
//! real music lacks, and a long-trained discriminator misleads the generators. Each round therefore
//! restarts from the initial state.

use tch::Tensor;
use tch::nn::VarStore;

use crate::train::Moment;

pub struct Rounds {
    steps: u64,
    /// For each tensor of the run: [the live tensor, its initial value].
    beginnings: Vec<[Tensor; 2]>,
    /// For each generator variable, by name: [its sum over the finished rounds, the variable].
    sums: Vec<(String, [Tensor; 2])>,
    finished: Tensor,
}

impl Rounds {
    /// Every round begins with `state` as it is now.
    pub fn new(steps: u64, state: Vec<(String, Tensor)>, generators: &VarStore) -> Self {
        let with_sum =
            |(name, variable): (String, Tensor)| (name, [variable.zeros_like(), variable]);
        let with_copy = |(_, live): (String, Tensor)| [live.shallow_clone(), live.detach().copy()];
        Self {
            steps,
            beginnings: state.into_iter().map(with_copy).collect(),
            sums: generators.variables().into_iter().map(with_sum).collect(),
            finished: Tensor::from(0f32),
        }
    }

    /// The progress through the round. A run shorter than a round compresses one into its length.
    pub fn share(&self, Moment { share, steps, .. }: Moment) -> f64 {
        let of_round = (steps % self.steps) as f64 / self.steps as f64;
        if steps < self.steps { of_round.max(share) } else { of_round }
    }

    /// Begins another round, if this moment's step has ended one.
    pub fn after(&mut self, moment: Moment) {
        if (moment.steps + 1).is_multiple_of(self.steps) {
            let _no_gradients = tch::no_grad_guard();
            self.sums.iter_mut().for_each(|(_, [sum, variable])| *sum += &*variable);
            self.finished += 1.0;
            self.beginnings.iter_mut().for_each(|[live, first]| live.copy_(first));
        }
    }

    /// Makes the variables the mean of the finished rounds, if there are any.
    pub fn conclude(&mut self) {
        let (_no_gradients, finished) = (tch::no_grad_guard(), self.finished.double_value(&[]));
        if finished > 0.0 {
            for (_, [sum, variable]) in &mut self.sums {
                variable.copy_(&(&*sum / finished));
            }
        }
    }

    pub fn state(&self) -> Vec<(String, Tensor)> {
        let sums = self.sums.iter().map(|(name, [sum, _])| (format!("{name}.rounds_sum"), sum));
        let all = sums.chain([("rounds".into(), &self.finished)]);
        all.map(|(name, tensor)| (name, tensor.shallow_clone())).collect()
    }
}
