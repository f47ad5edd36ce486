//! AdamW. libtorch's own keeps its moments where a checkpoint cannot reach them.

use std::collections::BTreeMap;

use tch::Tensor;
use tch::nn::VarStore;

const BETAS: (f64, f64) = (0.9, 0.99);
/// The gradient is shortened to this length, so that no one crop can do harm.
const MAX_GRADIENT: f64 = 1.0;

struct Slot {
    variable: Tensor,
    mean: Tensor,
    square: Tensor,
    steps: Tensor,
}

pub struct Adam {
    slots: BTreeMap<String, Slot>,
}

impl Adam {
    pub fn new(variables: &VarStore) -> Self {
        let slot = |(name, variable): (String, Tensor)| {
            let (mean, square) = (variable.zeros_like(), variable.zeros_like());
            (name, Slot { variable, mean, square, steps: Tensor::from(0f32) })
        };
        let trainable =
            variables.variables().into_iter().filter(|(_, variable)| variable.requires_grad());
        Self { slots: trainable.map(slot).collect() }
    }

    /// Trains only the variables whose names start with `prefix`.
    pub fn train_only(&self, prefix: &str) {
        for (name, slot) in &self.slots {
            let _ = slot.variable.set_requires_grad(name.starts_with(prefix));
        }
    }

    /// Uses up the gradients. False, with nothing changed, if they are not finite.
    pub fn step(&mut self, learning_rate: f64, weight_decay: f64) -> bool {
        let _no_gradients = tch::no_grad_guard();
        let is_active =
            |slot: &&mut Slot| slot.variable.requires_grad() && slot.variable.grad().defined();
        let mut active: Vec<&mut Slot> = self.slots.values_mut().filter(is_active).collect();
        let norms: Vec<Tensor> = active.iter().map(|slot| slot.variable.grad().norm()).collect();
        let length = Tensor::stack(&norms, 0).norm().double_value(&[]);
        for slot in &mut active {
            if length.is_finite() {
                let gradient = slot.variable.grad() * (MAX_GRADIENT / length).min(1.0);
                slot.steps += 1.0;
                let seen = |beta: f64| 1.0 - beta.powf(slot.steps.double_value(&[]));
                let (rate, square_seen) = (learning_rate / seen(BETAS.0), seen(BETAS.1));
                let _ = slot.mean.lerp_(&gradient, 1.0 - BETAS.0);
                let _ = slot.square.lerp_(&gradient.square(), 1.0 - BETAS.1);
                slot.variable *= 1.0 - learning_rate * weight_decay;
                slot.variable -= &slot.mean * rate / ((&slot.square / square_seen).sqrt() + 1e-8);
            }
            slot.variable.zero_grad();
        }
        length.is_finite()
    }

    /// Its state, by name. The tensors are the live ones.
    pub fn state(&self) -> impl Iterator<Item = (String, Tensor)> {
        self.slots.iter().flat_map(|(name, slot)| {
            [("mean", &slot.mean), ("square", &slot.square), ("steps", &slot.steps)]
                .map(|(part, tensor)| (format!("{name}.adam_{part}"), tensor.shallow_clone()))
        })
    }
}

#[cfg(test)]
mod tests {
    use tch::nn::{OptimizerConfig, adamw};

    use super::*;

    #[test]
    fn takes_the_steps_that_libtorchs_takes() {
        let [ours, theirs] = [(); 2].map(|()| VarStore::new(tch::Device::Cpu));
        let [x, y] = [&ours, &theirs]
            .map(|store| store.root().var_copy("x", &Tensor::from_slice(&[1f32, -2.0])));
        let (mut adam, mut reference) =
            (Adam::new(&ours), adamw(BETAS.0, BETAS.1, 0.1).build(&theirs, 0.05).unwrap());
        for _ in 0..60 {
            x.square().sum(None).backward();
            assert!(adam.step(0.05, 0.1));
            reference.backward_step_clip_norm(&y.square().sum(None), MAX_GRADIENT);
        }
        assert!((&x - y).abs().max().double_value(&[]) < 1e-4);
        (x.sum(None) * f64::NAN).backward();
        assert!(!adam.step(0.05, 0.1) && x.sum(None).double_value(&[]).is_finite());
    }
}
