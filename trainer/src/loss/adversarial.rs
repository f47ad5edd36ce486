//! The least-squares adversarial loss (Michelashvili and Wolf, equations 7 and 8).

use tch::Tensor;
use tch::nn::Path;

use crate::net::{Conv, Signal, Size};

const LEAK: f64 = 0.2;

/// Scores each sample of one scale's wave: 1 for recorded, 0 for generated.
pub struct Discriminator {
    layers: Vec<Conv>,
}

impl Discriminator {
    pub fn new(path: &Path, Size { layers, channels }: Size) -> Self {
        let layer = |n: i64| {
            let width = |is_end: bool| if is_end { 1 } else { channels };
            let (name, last) = (n.to_string(), n == layers - 1);
            let dilation = if last { 1 } else { n.max(1) };
            Conv::new(path, &name, [width(n == 0), width(last), 3], dilation, 1.4)
                .weight_normed(path, &name)
        };
        Self { layers: (0..layers).map(layer).collect() }
    }

    fn score(&self, wave: &Tensor) -> Tensor {
        let first = self.layers[0].forward(&wave.unsqueeze(1).into()).value;
        let leaky = |x: Tensor| Signal::from(x.maximum(&(&x * LEAK)));
        self.layers[1..].iter().fold(first, |x, layer| layer.forward(&leaky(x)).value)
    }

    /// What the discriminator minimises. No gradient reaches the generator.
    pub fn own_loss(&self, made: &Tensor, real: &Tensor) -> Tensor {
        self.generator_loss(real) + self.score(&made.detach()).square().mean(None)
    }

    pub fn generator_loss(&self, made: &Tensor) -> Tensor {
        (self.score(made) - 1.0).square().mean(None)
    }
}

#[cfg(test)]
mod tests {
    use tch::nn::{Adam, OptimizerConfig, VarStore};

    use super::*;

    #[test]
    fn learns_to_score_the_real_as_one_and_the_made_as_zero() {
        let _alone = crate::train::alone();
        let variables = VarStore::new(tch::Device::Cpu);
        let discriminator = Discriminator::new(&variables.root(), Size { layers: 4, channels: 8 });
        let mut optimizer = Adam::default().build(&variables, 1e-2).unwrap();
        let real = (Tensor::arange(400, tch::kind::FLOAT_CPU) * 0.1).sin().view([1, -1]);
        let made = real.randn_like().set_requires_grad(true);
        for _ in 0..300 {
            optimizer.backward_step(&discriminator.own_loss(&made, &real));
        }
        assert!(!made.grad().defined());
        assert!(discriminator.generator_loss(&real).double_value(&[]) < 0.1);
        assert!(discriminator.generator_loss(&made).double_value(&[]) > 0.8);
    }
}
