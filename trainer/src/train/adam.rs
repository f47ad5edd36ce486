//! AdamW. libtorch's own keeps its moments where a checkpoint cannot reach them.

use std::collections::BTreeMap;

use tch::nn::VarStore;
use tch::{Kind, Tensor};

use crate::machine::fast_kind;

const BETAS: (f64, f64) = (0.9, 0.99);
/// The gradient's norm is clipped to this, so that no single crop can do harm.
const MAX_GRADIENT: f64 = 1.0;

struct Slot {
    variable: Tensor,
    mean: Tensor,
    square: Tensor,
    steps: Tensor,
}

pub struct Adam {
    slots: BTreeMap<String, Slot>,
    betas: (f64, f64),
    orthogonalises: bool,
}

impl Adam {
    pub fn new(variables: &VarStore) -> Self {
        let slot = |(name, variable): (String, Tensor)| {
            let (mean, square) = (variable.zeros_like(), variable.zeros_like());
            (name, Slot { variable, mean, square, steps: Tensor::from(0f32) })
        };
        let trainable =
            variables.variables().into_iter().filter(|(_, variable)| variable.requires_grad());
        Self { slots: trainable.map(slot).collect(), betas: BETAS, orthogonalises: false }
    }

    pub fn with_betas(self, betas: (f64, f64)) -> Self {
        Self { betas, ..self }
    }

    /// Updates the large kernels as Muon does (Jordan and others, 2024), with orthogonalised
    /// momentum. A short run then gets much further.
    pub fn orthogonalising(self) -> Self {
        Self { orthogonalises: true, ..self }
    }

    /// Trains only the variables whose names start with `prefix`.
    pub fn train_only(&self, prefix: &str) {
        for (name, slot) in &self.slots {
            let _ = slot.variable.set_requires_grad(name.starts_with(prefix));
        }
    }

    /// Freezes the variables whose names start with `prefix`, and leaves the others as they are.
    pub fn rest(&self, prefix: &str) {
        for (_, slot) in self.slots.iter().filter(|slot| slot.0.starts_with(prefix)) {
            let _ = slot.variable.set_requires_grad(false);
        }
    }

    /// Applies the gradients and zeroes them. If they are not finite, it changes no weight and
    /// returns false.
    pub fn step(&mut self, learning_rate: f64, weight_decay: f64) -> bool {
        let _no_gradients = tch::no_grad_guard();
        let is_active =
            |slot: &&mut Slot| slot.variable.requires_grad() && slot.variable.grad().defined();
        let (betas, orthogonalises) = (self.betas, self.orthogonalises);
        let mut active: Vec<&mut Slot> = self.slots.values_mut().filter(is_active).collect();
        let norms: Vec<Tensor> = active.iter().map(|slot| slot.variable.grad().norm()).collect();
        let length = Tensor::stack(&norms, 0).norm().double_value(&[]);
        for slot in &mut active {
            if length.is_finite() {
                let gradient = slot.variable.grad() * (MAX_GRADIENT / length).min(1.0);
                slot.steps += 1.0;
                let seen = |beta: f64| 1.0 - beta.powf(slot.steps.double_value(&[]));
                let (rate, square_seen) = (learning_rate / seen(betas.0), seen(betas.1));
                let _ = slot.mean.lerp_(&gradient, 1.0 - betas.0);
                slot.variable *= 1.0 - learning_rate * weight_decay;
                if orthogonalises && is_large_kernel(&gradient) {
                    slot.variable -=
                        orthogonal(&gradient.lerp(&slot.mean, betas.0)) * learning_rate;
                } else {
                    let _ = slot.square.lerp_(&gradient.square(), 1.0 - betas.1);
                    slot.variable -=
                        &slot.mean * rate / ((&slot.square / square_seen).sqrt() + 1e-8);
                }
            }
            slot.variable.zero_grad();
        }
        length.is_finite()
    }

    /// Rounds the variables to the 8 bits of precision that a pass in bfloat16 uses. The model's
    /// file then compresses to about half the size.
    pub fn round_variables(&self) {
        let _no_gradients = tch::no_grad_guard();
        for slot in self.slots.values() {
            slot.variable.shallow_clone().copy_(&slot.variable.to_kind(Kind::BFloat16));
        }
    }

    /// The optimiser's state, by name. The tensors are the live ones, not copies.
    pub fn state(&self) -> impl Iterator<Item = (String, Tensor)> {
        self.slots.iter().flat_map(|(name, slot)| {
            [("mean", &slot.mean), ("square", &slot.square), ("steps", &slot.steps)]
                .map(|(part, tensor)| (format!("{name}.adam_{part}"), tensor.shallow_clone()))
        })
    }
}

fn is_large_kernel(tensor: &Tensor) -> bool {
    matches!(tensor.size()[..], [16..=1024, 8..=1024, _, ..])
}

/// Roughly orthogonalises a kernel by Newton-Schulz iteration, and scales it to the
/// size of an Adam step.
fn orthogonal(kernel: &Tensor) -> Tensor {
    let flat = kernel.flatten(1, -1);
    let turn = |x: Tensor| if flat.size()[0] > flat.size()[1] { x.tr() } else { x };
    let mut x = turn(&flat / (flat.norm() + 1e-12)).to_kind(fast_kind(kernel.device()));
    for _ in 0..5 {
        let gram = x.mm(&x.tr());
        x = (&gram * -4.775 + gram.mm(&gram) * 2.0315).mm(&x) + x * 3.4445;
    }
    let longer = x.size()[1] as f64;
    turn(x.to_kind(Kind::Float) * (0.2 * longer.sqrt())).reshape_as(kernel)
}

#[cfg(test)]
mod tests {
    use tch::nn::{OptimizerConfig, adamw};

    use super::*;

    #[test]
    fn an_orthogonal_step_is_as_long_in_weak_directions_as_in_strong() {
        let strengths = Tensor::from_slice(&[1f32, 0.1, 0.01, 0.0]).diag(0).narrow(1, 0, 3);
        let step = orthogonal(&strengths.unsqueeze(2)).squeeze_dim(2).diagonal(0, 0, 1);
        assert!(Vec::<f32>::try_from(step).unwrap().iter().all(|x| (0.25..0.5).contains(x)));
    }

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
