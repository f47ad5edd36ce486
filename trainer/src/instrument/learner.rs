//! The networks that are being trained, and one step of training them.

use anyhow::{Result, ensure};
use tch::nn::VarStore;
use tch::{Device, Tensor};
use timbrel_engine::melodic::{GENERATOR_RATE, HOP};
use timbrel_fit::data::Corpus;

use super::preset::{Plan, Stage};
use crate::data::{Batch, Sampler};
use crate::loss::{Discriminator, Perceptual, Spectrum, aliasing, resample, spectral};
use crate::net::{Network, SCALE_HOPS, Signal, TOP, Tints, scale_delay, scale_rate};
use crate::train::{Adam, Losses};

/// Hops at a crop's start that only fill the WaveNets' memory.
const RUN_IN: i64 = 4;
/// The hops of the note on which aliasing is measured: (to let it settle, to measure).
const STEADY_HOPS: (usize, usize) = (10, 8);

pub struct Learner<'a> {
    plan: &'a Plan,
    pub variables: VarStore,
    pub network: Box<dyn Network>,
    tints: Option<Tints>,
    optimizer: Adam,
    critic_variables: VarStore,
    /// One discriminator for each scale, or none if there is no adversarial loss.
    critics: Vec<Discriminator>,
    critic_optimizer: Adam,
    perceptual: Perceptual,
}

impl<'a> Learner<'a> {
    pub fn new(plan: &'a Plan, corpus: &Corpus, device: Device) -> Result<Self> {
        let (variables, critic_variables) = (VarStore::new(device), VarStore::new(device));
        let network = plan.design.build(&variables.root(), corpus.range);
        let tints = corpus.sets.as_ref().map(|sets| Tints::new(&variables, sets.count()));
        let top = plan.stages.iter().filter_map(|stage| stage.scale).max().unwrap_or(TOP);
        let critic = |scale| {
            Some(Discriminator::new(
                &(critic_variables.root() / "scale" / scale),
                plan.adversary?.size,
            ))
        };
        let critics = (0..=top).filter_map(critic).collect();
        Ok(Self {
            plan,
            network,
            tints,
            critics,
            optimizer: Adam::new(&variables),
            critic_optimizer: Adam::new(&critic_variables),
            variables,
            critic_variables,
            perceptual: Perceptual::new(device)?,
        })
    }

    /// Every live tensor that a checkpoint holds, by name.
    pub fn state(&self) -> Vec<(String, Tensor)> {
        let generator = self.variables.variables().into_iter().chain(self.optimizer.state());
        let critics =
            self.critic_variables.variables().into_iter().chain(self.critic_optimizer.state());
        generator.chain(critics.map(|(name, tensor)| (format!("critic.{name}"), tensor))).collect()
    }

    /// Starts a scale's generator and discriminator from those of the one below.
    pub fn inherit(&self, scale: usize) {
        let _no_gradients = tch::no_grad_guard();
        for all in [self.variables.variables(), self.critic_variables.variables()] {
            for (name, variable) in &all {
                if let Some(rest) = name.strip_prefix(&format!("scale.{scale}.")) {
                    variable.shallow_clone().copy_(&all[&format!("scale.{}.{rest}", scale - 1)]);
                }
            }
        }
    }

    /// Takes one step, at progress `share` through `stage`. If `stop` returns true between two
    /// chunks of the batch, it returns `None` and changes no weight.
    pub fn step(
        &mut self,
        stage: Stage,
        share: f64,
        sampler: &mut Sampler,
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<Losses>> {
        let plan = self.plan;
        let own = stage
            .scale
            .filter(|_| plan.scale_by_scale)
            .map_or(String::new(), |n| format!("scale.{n}."));
        self.optimizer.train_only(&own);
        let adversary =
            plan.adversary.filter(|adversary| stage.scale.is_some() && share >= adversary.from);

        let mut losses = Losses::new();
        for done in (0..stage.batch).step_by(plan.chunk) {
            if stop() {
                return Ok(None);
            }
            let size = plan.chunk.min(stage.batch - done);
            let part = size as f64 / stage.batch as f64;
            let batch = self.tinted(sampler.draw(size, stage.scale.is_some()));
            let mut note = |name: &str, loss: Tensor, weight: f64| {
                *losses.entry(name.into()).or_default() += part * loss.double_value(&[]);
                loss * (weight * part)
            };
            let (pass, mut terms) = (self.network.pass(&batch.inputs, stage.scale), Vec::new());
            terms.extend(pass.controls.iter().map(|controls| controls.overshoot() * part));
            if let Some(controls) = pass.controls.filter(|_| plan.harmonic_weight > 0.0) {
                let (made, hz) = (controls.amplitudes.value, controls.hz.value);
                let loss = spectral::harmonic(
                    &made,
                    &batch.harmonics,
                    &hz,
                    &batch.trust,
                    &batch.bandwidth_hz,
                );
                terms.push(note("harmonic", loss, plan.harmonic_weight));
            }
            if let (Some(wave), Some(top)) = (pass.wave, stage.scale) {
                let (made, real) = aligned(&wave, &batch, top);
                terms.push(note(
                    "spectral",
                    plan.spectrum.loss(&made, &real, scale_rate(top), &batch.bandwidth_hz),
                    1.0,
                ));
                if plan.perceptual_weight > 0.0 {
                    terms.push(note(
                        "perceptual",
                        self.perceptual.loss(&made, &real, top),
                        plan.perceptual_weight,
                    ));
                }
                if let Some(adversary) = adversary {
                    let scales = if plan.scale_by_scale { top..top + 1 } else { 0..top + 1 };
                    let mean = 1.0 / scales.len() as f64;
                    for scale in scales {
                        let [made, real] = [&made, &real].map(|wave| resample(wave, top, scale));
                        self.critic_optimizer.train_only(&own);
                        note(
                            "discriminator",
                            self.critics[scale].own_loss(&made, &real) * mean,
                            1.0,
                        )
                        .backward();
                        // The generator's loss must not update the discriminator.
                        self.critic_optimizer.train_only("none");
                        terms.push(note(
                            "adversarial",
                            self.critics[scale].generator_loss(&made) * mean,
                            adversary.weight,
                        ));
                    }
                }
            }
            terms.into_iter().sum::<Tensor>().backward();
        }
        if plan.aliasing_weight > 0.0
            && stage.scale == Some(TOP)
            && let Some(loss) = self.aliasing(sampler)
        {
            losses.insert("aliasing".into(), loss.double_value(&[]));
            (loss * plan.aliasing_weight).backward();
        }

        let factor = (plan.schedule)(share);
        let mut finite = self.optimizer.step(plan.learning_rate * factor, plan.weight_decay);
        if let Some(adversary) = adversary {
            self.critic_optimizer.train_only(&own);
            finite &= self.critic_optimizer.step(adversary.learning_rate * factor, 0.0);
        }
        ensure!(finite, "training diverged; try another --seed");
        Ok(Some(losses))
    }

    fn tinted(&self, mut batch: Batch) -> Batch {
        batch.inputs.tint = self.tints.as_ref().map(|tints| tints.of(&batch.sets));
        batch
    }

    fn aliasing(&self, sampler: &mut Sampler) -> Option<Tensor> {
        let (hops, length) = (STEADY_HOPS.0 + STEADY_HOPS.1, (STEADY_HOPS.1 * HOP) as i64);
        let (batch, periods) = sampler.draw_steady(hops, GENERATOR_RATE as f32 / length as f32);
        let wave = self.network.pass(&self.tinted(batch).inputs, Some(TOP)).wave?;
        Some(aliasing::aliasing(&wave.value.squeeze_dim(1).narrow(1, -length, length), periods))
    }

    /// Makes the mean tint of these sets the network's default sound.
    pub fn settle(&self, sets: &[usize]) {
        self.tints.iter().for_each(|tints| tints.settle(&self.variables, sets));
    }

    /// The mean spectral loss at `scale`, on the same `crops` each time.
    pub fn assess(
        &self,
        sampler: &mut Sampler,
        spectrum: Spectrum,
        scale: usize,
        crops: usize,
    ) -> f64 {
        let _no_gradients = tch::no_grad_guard();
        sampler.reseed(0);
        let losses = (0..crops).filter_map(|_| {
            let batch = self.tinted(sampler.draw(1, true));
            let (made, real) =
                aligned(&self.network.pass(&batch.inputs, Some(scale)).wave?, &batch, scale);
            Some(
                spectrum
                    .loss(&made, &real, scale_rate(scale), &batch.bandwidth_hz)
                    .double_value(&[]),
            )
        });
        losses.sum::<f64>() / crops as f64
    }

    /// Scales the noise that goes into the WaveNets by `db`.
    pub fn add_breath(&self, db: f32) {
        let _no_gradients = tch::no_grad_guard();
        for (name, mut variable) in self.variables.variables() {
            if name.ends_with("noise_filters.kernel") {
                variable *= 10f64.powf(f64::from(db) / 20.0);
            }
        }
    }

    /// Measures the depth of the harmonics' flutter, if the network models flutter.
    pub fn fit_flutter(&self, sampler: &mut Sampler) {
        let _no_gradients = tch::no_grad_guard();
        let Some(flutter) = self.network.flutter() else { return };
        let batch = sampler.draw(256, false);
        if let Some(controls) = self.network.pass(&batch.inputs, None).controls {
            let (made, hz) = (controls.amplitudes.value, controls.hz.value);
            flutter.fit(
                &made,
                &batch.harmonics,
                &hz,
                &(&batch.trust * hz.lt_tensor(&batch.bandwidth_hz)),
            );
        }
    }
}

/// The generated and the recorded wave at `scale`, at the same level and time.
fn aligned(wave: &Signal, batch: &Batch, scale: usize) -> (Tensor, Tensor) {
    let (hop, wave) = (SCALE_HOPS[scale], wave.value.squeeze_dim(1));
    let length = wave.size()[1] - RUN_IN * hop - scale_delay(scale);
    let gain = batch.gain.slice(1, 0, None, HOP as i64 / hop).narrow(1, RUN_IN * hop, length);
    (
        wave.narrow(1, -length, length) * gain,
        resample(&batch.audio, TOP, scale).narrow(1, RUN_IN * hop, length),
    )
}
