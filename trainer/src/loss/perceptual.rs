//! The perceptual loss (Michelashvili and Wolf, equation 9): the distance
//! between CREPE's activations after its fifth max-pool.

use anyhow::{Context, Result};
use tch::{Device, Tensor};
use timbrel_engine::melodic::Crepe;

use super::resample::resample;
use crate::onnx::stored_tensors;

/// The scale at 16 kHz, CREPE's rate.
const SCALE: usize = 3;
const FRAME: i64 = 1024;
const COMPARED_LAYERS: usize = 5;

/// A convolution's weight and bias, and the scale and shift of its batch norm.
type Layer = [Tensor; 4];

pub struct Perceptual {
    layers: Vec<Layer>,
}

impl Perceptual {
    /// Takes the weights from the engine's own CREPE graph.
    pub fn new(device: Device) -> Result<Self> {
        let stored = stored_tensors(Crepe::GRAPH)?;
        let layer = |n: usize| -> Result<Layer> {
            let part = |name: &str| {
                stored
                    .get(&format!("conv{n}.{name}"))
                    .map(|t| t.to_device(device))
                    .context("CREPE lacks a layer")
            };
            Ok([
                part("weight")?.squeeze_dim(2),
                part("bias")?,
                part("scale")?.squeeze_dim(2),
                part("shift")?.squeeze_dim(2),
            ])
        };
        Ok(Self { layers: (1..=COMPARED_LAYERS).map(layer).collect::<Result<_>>()? })
    }

    /// `frames` are `[count, 1024]`.
    fn embed(&self, frames: &Tensor) -> Tensor {
        let centred = frames - frames.mean_dim(1, true, None);
        // The floor keeps a silent frame's gradient finite.
        let deviation =
            (centred.square().sum_dim_intlist(1, true, None) / (FRAME - 1) + 1e-6).sqrt();
        let layers = self.layers.iter().enumerate();
        layers.fold((centred / deviation).unsqueeze(1), |x, (n, layer)| convolve(&x, layer, n == 0))
    }

    /// The loss between two `[batch, time]` waves at `scale`.
    pub fn loss(&self, made: &Tensor, real: &Tensor, scale: usize) -> Tensor {
        let embed = |wave| {
            self.embed(&resample(wave, scale, SCALE).unfold(1, FRAME, FRAME).reshape([-1, FRAME]))
        };
        (embed(made) - embed(real)).abs().mean(None)
    }
}

fn convolve(x: &Tensor, [weight, bias, scale, shift]: &Layer, first: bool) -> Tensor {
    let (stride, padding) = if first { (4, [254, 254]) } else { (1, [31, 32]) };
    let x = x.constant_pad_nd(padding).conv1d(weight, Some(bias), stride, 0, 1, 1);
    (x.relu() * scale + shift).max_pool1d(2, 2, 0, 1, false)
}

#[cfg(test)]
mod tests {
    use timbrel_engine::Runtime;

    use super::*;

    /// Running CREPE's remaining layers on the embedding must give the engine's own output.
    #[test]
    fn the_embedding_is_crepes() {
        let frame: Vec<f32> =
            (0..1024).map(|n| (n as f32 * 0.11).sin() + 0.3 * (n as f32 * 0.33).cos()).collect();
        let stored = stored_tensors(Crepe::GRAPH).unwrap();
        let part = |name: &str| stored[&format!("conv6.{name}")].shallow_clone();
        let last = [
            part("weight").squeeze_dim(2),
            part("bias"),
            part("scale").squeeze_dim(2),
            part("shift").squeeze_dim(2),
        ];
        let embedding =
            Perceptual::new(Device::Cpu).unwrap().embed(&Tensor::from_slice(&frame).view([1, -1]));
        let features = convolve(&embedding, &last, false).transpose(1, 2).reshape([1, -1]);
        let ours =
            (features.matmul(&stored["classifier.weight"]) + &stored["classifier.bias"]).sigmoid();
        let trackers = Crepe::new(&Runtime::load().unwrap()).unwrap().activation(&frame).unwrap();
        assert!((ours - Tensor::from_slice(&trackers)).abs().max().double_value(&[]) < 1e-4);
    }
}
