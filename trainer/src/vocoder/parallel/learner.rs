//! One step of training the parallel WaveNet.

use anyhow::{Result, ensure};
use tch::nn::VarStore;
use tch::{Device, Kind, Tensor};
use timbrel_engine::internal::repaint::{DRAFT_HOP, DRAFT_RATE, LEVEL, LINES, Tile};

use super::examples::{Crops, Example, draw};
use crate::loss::Spectrum;
use crate::machine::fast_kind;
use crate::net::{Parallel, ParallelSize};
use crate::random::Random;
use crate::train::{Adam, Course, Losses, Moment, rise_and_fall};

pub const SIZE: ParallelSize = ParallelSize { layers: 10, channels: 48 };
const CROP_FRAMES: usize = 160;
const TILE_FRAMES: usize = 512;
const LEARNING_RATE: f64 = 2e-3;
const WEIGHT_DECAY: f64 = 0.02;
const ATTACK_WEIGHT: f64 = 1.0;
const HELD_OUT_BATCHES: usize = 4;

pub struct Learner {
    batch: usize,
    /// [the training sets, the held-out ones]. None of the sets is empty.
    sets: [Vec<Vec<Example>>; 2],
    variables: VarStore,
    network: Parallel,
    optimizer: Adam,
}

/// The short spectra of `[batch, time]` waves, as `[batch, frame, line]`.
fn spectra(waves: &Tensor, size: i64, hop: i64) -> Tensor {
    let window = Tensor::hann_window(size, (Kind::Float, waves.device()));
    let frames = waves.constant_pad_nd([size / 2, size / 2 - hop]).unfold(1, size, hop);
    (frames * window).fft_rfft(None, -1, "backward")
}

/// What the engine's `Draft::mix` gives, in a form that has a gradient.
pub fn mix(crops: &Crops, gains: &Tensor) -> Tensor {
    let (size, hop) = (2 * LINES as i64, DRAFT_HOP as i64);
    let gains = gains.constant_pad_nd([0, 0, 0, 1]).unbind(-1);
    let lines =
        spectra(&crops.last, size, hop) * &gains[0] + spectra(&crops.first, size, hop) * &gains[1];
    let window = Tensor::hann_window(size, (Kind::Float, lines.device()));
    let samples = crops.last.size()[1];
    lines.transpose(1, 2).istft(size, hop, size, Some(window), true, false, true, samples, false)
}

/// How far the rises of two waves' spectra differ, in eight bands. The spectral loss alone is
/// content with a blurred attack, since it cannot tell at which lines the attack's noise will peak.
fn attacks(made: &Tensor, real: &Tensor) -> Tensor {
    let [made, real] = [made, real].map(|waves| {
        let parts = spectra(waves, 512, 128).narrow(2, 0, 256).view_as_real().square();
        let roots = (parts.sum_dim_intlist(-1, false, None) + 1e-4).pow_tensor_scalar(0.25);
        let rises = (roots.slice(1, 3, None, 1) - roots.slice(1, 0, -3, 1)).relu();
        rises.avg_pool1d(32, 32, 0, false, true)
    });
    (made - &real).abs().mean(None) / (real.mean(None) + 1e-3)
}

impl Learner {
    pub fn new(mut sets: [Vec<Vec<Example>>; 2], batch: usize, device: Device) -> Self {
        sets.iter_mut().for_each(|sets| sets.retain(|set| !set.is_empty()));
        let variables = VarStore::new(device);
        let network = Parallel::new(&variables.root(), SIZE);
        let optimizer = Adam::new(&variables).orthogonalising();
        Self { batch, sets, variables, network, optimizer }
    }

    /// Returns the tile, and the graph with its name.
    pub fn export(&self) -> (Tile, (String, Vec<u8>)) {
        self.optimizer.round_variables();
        let tile = Tile { frames: TILE_FRAMES, margin: SIZE.reach() };
        (tile, self.network.export(tile))
    }

    /// The [spectral, attack] losses of a batch from `sets`.
    fn losses(&self, sets: &[Vec<Example>], random: &mut Random) -> [Tensor; 2] {
        let device = self.variables.device();
        let crops = draw(sets, [self.batch, CROP_FRAMES], random, device);
        let gains = self.network.gains(&crops.views.shallow_clone().into(), fast_kind(device));
        let [made, real] = [&mix(&crops, &gains.value), &crops.truth].map(|x| x / f64::from(LEVEL));
        let rate = f64::from(DRAFT_RATE);
        let top = Tensor::full([self.batch as i64, 1, 1], rate / 2.0, (Kind::Float, device));
        [Spectrum::FULL_BAND.loss(&made, &real, rate, &top), attacks(&made, &real)]
    }
}

fn named(prefix: &str, losses: [Tensor; 2]) -> Losses {
    let names = ["spectrum", "attacks"].map(|name| format!("{prefix}{name}"));
    names.into_iter().zip(losses.map(|loss| loss.double_value(&[]))).collect()
}

impl Course for Learner {
    fn state(&self) -> Vec<(String, Tensor)> {
        self.variables.variables().into_iter().chain(self.optimizer.state()).collect()
    }

    fn step(&mut self, moment: Moment, stop: &dyn Fn() -> bool) -> Result<Option<Losses>> {
        if stop() {
            return Ok(None);
        }
        let losses = self.losses(&self.sets[0], &mut Random::new(moment.seed));
        (&losses[0] + &losses[1] * ATTACK_WEIGHT).backward();
        let rate = LEARNING_RATE * rise_and_fall(moment.share);
        ensure!(self.optimizer.step(rate, WEIGHT_DECAY), "training diverged; try another --seed");
        Ok(Some(named("", losses)))
    }

    fn assess(&mut self, _stage: usize) -> Losses {
        if self.sets[1].is_empty() {
            return Losses::new();
        }
        let (_no_gradients, random) = (tch::no_grad_guard(), &mut Random::new(0));
        let all = Vec::from_iter((0..HELD_OUT_BATCHES).map(|_| self.losses(&self.sets[1], random)));
        let mean = |n: usize| all.iter().map(|it| &it[n]).sum::<Tensor>() / all.len() as f64;
        named("held-out ", [0, 1].map(mean))
    }
}

#[cfg(test)]
mod tests {
    use timbrel_engine::internal::repaint::Draft;

    use super::*;

    #[test]
    fn training_mixes_the_waves_as_the_engine_does() {
        let _alone = crate::train::alone();
        let [last, first] = [(); 2].map(|()| {
            let noise = Tensor::randn([1, 1, 20 * DRAFT_HOP as i64 + 63], tch::kind::FLOAT_CPU);
            // Smoothed, as the two treat the line at the Nyquist frequency differently.
            (0..63).fold(noise, |x, _| x.avg_pool1d(2, 1, 0, false, true)).view([1, -1])
        });
        let gains = Tensor::rand([1, 20, LINES as i64, 2], tch::kind::FLOAT_CPU);
        let values = |x: &Tensor| Vec::<f32>::try_from(x.reshape(-1)).unwrap();
        let draft = Draft {
            rate: DRAFT_RATE,
            last: vec![values(&last)],
            first: vec![values(&first)],
            source: Vec::new(),
        };
        let played = Tensor::from_slice(&draft.mix(&values(&gains))[0]);
        let crops = Crops { views: Tensor::new(), last, first, truth: Tensor::new() };
        let errors = (mix(&crops, &gains).view(-1) - played).slice(0, 1024, -1024, 1);
        assert!(errors.abs().max().double_value(&[]) < 1e-4);
    }
}
