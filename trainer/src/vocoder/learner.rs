//! The WaveNet, the running average of its weights, and one step of training it.

use anyhow::{Result, ensure};
use tch::nn::VarStore;
use tch::{Device, Tensor};
use timbrel_engine::internal::repaint::{CONDITIONS, SIGNALS};

use super::lesson::Recordings;
use crate::command::Preset;
use crate::data::Music;
use crate::net::{Autoregressive, WaveNetSize};
use crate::random::Random;
use crate::train::{Adam, Course, Length, Losses, Moment, rise_and_fall};

/// The decay of the weights' exponential moving average, once the run is long enough.
const AVERAGING: f64 = 0.999;
const HELD_OUT_BATCHES: usize = 4;

#[derive(Clone, Copy)]
pub struct Plan {
    pub blueprint: WaveNetSize,
    pub batch: usize,
    pub crop_frames: usize,
    pub length: Length,
    pub learning_rate: f64,
}

impl Plan {
    pub fn of(preset: Preset) -> Self {
        match preset {
            Preset::Default => Self {
                blueprint: WaveNetSize { layers: 8, cycle: 8, channels: 24, taps: 2, skip: 48 },
                batch: 6,
                crop_frames: 4,
                length: Length::Minutes(20.0),
                learning_rate: 3e-3,
            },
            Preset::Paper => Self {
                blueprint: WaveNetSize { layers: 40, cycle: 10, channels: 256, taps: 3, skip: 256 },
                batch: 4,
                crop_frames: 32,
                length: Length::Steps(1_000_000),
                learning_rate: 1e-4,
            },
        }
    }
}

pub struct Learner<'a> {
    plan: Plan,
    training: Recordings<'a>,
    held_out: Recordings<'a>,
    /// The [trained, averaged] weights.
    stores: [VarStore; 2],
    network: Autoregressive,
    pub averaged: Autoregressive,
    optimizer: Adam,
}

impl<'a> Learner<'a> {
    pub fn new(plan: Plan, music: &'a Music, device: Device) -> Result<Self> {
        let stores = [(); 2].map(|()| VarStore::new(device));
        let build = |store: &VarStore| {
            Autoregressive::new(&store.root(), plan.blueprint, [SIGNALS, CONDITIONS])
        };
        let [network, averaged] = stores.each_ref().map(build);
        let (training, held_out) =
            (Recordings::new(&music.training)?, Recordings::new(&music.held_out)?);
        let optimizer = Adam::new(&stores[0]).orthogonalising();
        Ok(Self { plan, training, held_out, stores, network, averaged, optimizer })
    }

    fn loss(&self, network: &Autoregressive, from: &Recordings, random: &mut Random) -> Tensor {
        let Plan { batch, crop_frames, .. } = self.plan;
        let [signals, condition, levels] =
            from.draw(batch, crop_frames, random, self.stores[0].device());
        network.loss(signals, condition, &levels)
    }
}

impl Course for Learner<'_> {
    fn state(&self) -> Vec<(String, Tensor)> {
        let averages =
            self.stores[1].variables().into_iter().map(|(name, x)| (format!("{name}.average"), x));
        averages.chain(self.stores[0].variables()).chain(self.optimizer.state()).collect()
    }

    fn step(&mut self, moment: Moment, stop: &dyn Fn() -> bool) -> Result<Option<Losses>> {
        if stop() {
            return Ok(None);
        }
        let loss = self.loss(&self.network, &self.training, &mut Random::new(moment.seed));
        loss.backward();
        let rate = self.plan.learning_rate * rise_and_fall(moment.share);
        ensure!(self.optimizer.step(rate, 0.0), "training diverged; try another --seed");
        // Use a lower decay early on, or the average would still be mostly the random
        // initial weights.
        let kept = AVERAGING.min(moment.steps as f64 / (moment.steps + 20) as f64);
        let (_no_gradients, trained) = (tch::no_grad_guard(), self.stores[0].variables());
        for (name, mut average) in self.stores[1].variables() {
            let _ = average.lerp_(&trained[&name], 1.0 - kept);
        }
        Ok(Some(Losses::from([("cross-entropy".into(), loss.double_value(&[]))])))
    }

    fn assess(&mut self, _stage: usize) -> Losses {
        if self.held_out.is_empty() {
            return Losses::new();
        }
        let (_no_gradients, random) = (tch::no_grad_guard(), &mut Random::new(0));
        let losses = (0..HELD_OUT_BATCHES)
            .map(|_| self.loss(&self.averaged, &self.held_out, random).double_value(&[]));
        Losses::from([(
            "held-out cross-entropy".into(),
            losses.sum::<f64>() / HELD_OUT_BATCHES as f64,
        )])
    }
}
