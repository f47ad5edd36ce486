//! The drum model's three stages: the classifier, the autoencoder, and the parallel decoder.

use anyhow::{Result, ensure};
use tch::nn::VarStore;
use tch::{Device, Tensor};
use timbrel_engine::drums::Domain;
use timbrel_engine::internal::drums::{
    BANDS, BandMeter, FEATURES, POINTS, ROWS, SEGMENT, SIGNALS, Settings, features,
};

use super::kit::Kits;
use super::lesson::Lesson;
use super::loops::Loop;
use super::networks::{Confusion, Encoder, FRAMES, Stack};
use super::preset::Plan;
use crate::net::{Autoregressive, Signal, record};
use crate::random::Random;
use crate::train::{Adam, Course, Length, Losses, Moment, rise_and_fall};

/// The weight of the domain confusion loss: the paper's lambda.
const CONFUSION_WEIGHT: f64 = 0.01;
/// The hits in a batch: `LABELS` for the classifier, and `HITS` for the last stage.
const LABELS: usize = 160;
const HITS: usize = 21;
/// The learning rate for the stages that the paper does not have.
const OWN_RATE: f64 = 2e-3;

pub struct Learner<'a> {
    plan: Plan,
    /// The [training, held-out] kits.
    kits: &'a [Kits; 2],
    classifier: Stack,
    encoder: Encoder,
    confusion: Confusion,
    parallel: Stack,
    /// The mean shapes, to which the parallel decoder's output is added.
    mean_shapes: Tensor,
    /// One for each of [`Domain::ALL`].
    decoders: Vec<Autoregressive>,
    /// The first store holds everything but the WaveNet decoders, which have one each. A decoder is
    /// updated only in steps that include its domain.
    stores: Vec<(VarStore, Adam)>,
}

impl<'a> Learner<'a> {
    pub fn new(plan: Plan, kits: &'a [Kits; 2], device: Device) -> Self {
        let (design, random) = (&plan.design, &mut Random::new(0));
        let stores: Vec<VarStore> =
            (0..=Domain::ALL.len()).map(|_| VarStore::new(device)).collect();
        let decoder = |(n, store): (usize, &VarStore)| {
            Autoregressive::new(
                &(store.root() / "decoder" / n),
                design.decoder,
                [SIGNALS, design.latent as usize],
            )
        };
        let shapes: Vec<Tensor> =
            (0..64).map(|_| Lesson::new(&kits[0], Domain::ALL[6], random, device).shapes).collect();
        let optimised = |store: VarStore| {
            let adam = Adam::new(&store);
            (store, if plan.orthogonalises { adam.orthogonalising() } else { adam })
        };
        let root = |name| stores[0].root() / name;
        Self {
            plan,
            kits,
            classifier: Stack::classifier(&root("classifier")),
            encoder: Encoder::new(&root("encoder"), design),
            confusion: Confusion::new(&root("confusion"), design),
            parallel: Stack::parallel(&root("parallel"), design),
            mean_shapes: Tensor::cat(&shapes, 0).mean_dim(0, false, None).view([1, -1, 1]),
            decoders: stores[1..].iter().enumerate().map(decoder).collect(),
            stores: stores.into_iter().map(optimised).collect(),
        }
    }

    fn device(&self) -> Device {
        self.mean_shapes.device()
    }

    fn shapes(&self, latents: &Signal) -> Signal {
        self.parallel.forward(latents).add(&self.mean_shapes.shallow_clone().into())
    }

    pub fn export(&self) -> (Settings, Vec<(String, Vec<u8>)>) {
        let (latent, device) = (self.plan.design.latent, self.device());
        self.stores[0].1.round_variables();
        let wave = [1, SIGNALS as i64, SEGMENT as i64];
        let mut graphs = vec![
            (
                "classifier".into(),
                record([("features", &[1, FEATURES as i64, 1])], device, |[x]| {
                    self.classifier.forward(&x)
                }),
            ),
            ("encoder".into(), record([("wave", &wave)], device, |[x]| self.encoder.forward(&x))),
            (
                "parallel".into(),
                record([("latent", &[1, latent * FRAMES, 1])], device, |[x]| self.shapes(&x)),
            ),
        ];
        graphs.extend(
            Domain::ALL
                .iter()
                .zip(&self.decoders)
                .map(|(domain, net)| (format!("wavenet-{domain}"), net.export())),
        );
        (Settings { latent: latent as usize, wavenet: self.decoders[0].shape.clone() }, graphs)
    }

    fn label_loss(&self, kits: &Kits, varied: bool, random: &mut Random) -> Tensor {
        let (band_meter, mut rows, mut labels) = (BandMeter::default(), Vec::new(), Vec::new());
        while labels.len() < LABELS {
            let Loop { sound, hits } = Loop::new(kits, 1 + random.index(20), varied, random);
            // Jitter the onsets, as a real hit is detected a little before or after its true start.
            let found = Vec::from_iter(hits.iter().map(|hit| hit.0 + random.index(96) - 48));
            rows.extend(features(&band_meter, &sound, &found).concat());
            labels.extend(hits.iter().map(|hit| hit.1 as i64));
        }
        let features = Tensor::from_slice(&rows).view([1, -1, FEATURES as i64]).transpose(1, 2);
        let logits = self.classifier.forward(&features.to_device(self.device()).into()).value;
        logits
            .get(0)
            .tr()
            .cross_entropy_for_logits(&Tensor::from_slice(&labels).to_device(self.device()))
    }

    /// The mean error in the log shapes, weighted towards their loud parts.
    fn shape_loss(&self, latents: &Tensor, lessons: &[Lesson]) -> Tensor {
        let wanted =
            Tensor::cat(&lessons.iter().map(|lesson| &lesson.shapes).collect::<Vec<_>>(), 0);
        let made = self.shapes(&latents.flatten(1, -1).tr().unsqueeze(0).into()).value;
        let errors =
            (made.get(0).tr().reshape([-1, 3, ROWS as i64, POINTS as i64]) - &wanted).abs();
        let weights = (wanted * 0.5).exp();
        let [noise, tone] = [(0, BANDS as i64), (BANDS as i64, 1)].map(|(from, rows)| {
            (errors.narrow(2, from, rows) * (weights.narrow(2, from, rows) + 0.2)).mean(None)
        });
        noise * 3.0 + tone * 0.3 + (errors.select(2, -1) * weights.select(2, -2)).mean(None) * 1.5
    }

    /// The losses on one hit for each of `domains`. The WaveNet and confusion losses are included
    /// only if `whole` is set.
    fn hit_losses(
        &self,
        kits: &Kits,
        domains: &[usize],
        whole: bool,
        random: &mut Random,
    ) -> Vec<(&'static str, Tensor)> {
        let lessons: Vec<Lesson> = domains
            .iter()
            .map(|&n| Lesson::new(kits, Domain::ALL[n], random, self.device()))
            .collect();
        let encode =
            |lesson: &Lesson| self.encoder.forward(&lesson.heard.shallow_clone().into()).value;
        let latents = Tensor::cat(&lessons.iter().map(encode).collect::<Vec<_>>(), 0);
        let mut losses = vec![("shape", self.shape_loss(&latents, &lessons))];
        if whole {
            let each = lessons.iter().zip(domains).zip(latents.split(1, 0)).map(
                |((lesson, &n), latent)| {
                    self.decoders[n].loss(lesson.before.shallow_clone(), latent, &lesson.levels)
                },
            );
            let labels: Vec<i64> = domains.iter().map(|&n| n as i64).collect();
            let guesses = self.confusion.forward(&latents, CONFUSION_WEIGHT);
            losses.push(("cross-entropy", each.sum::<Tensor>() / domains.len() as f64));
            losses.push((
                "domain confusion",
                guesses.cross_entropy_for_logits(
                    &Tensor::from_slice(&labels).to_device(self.device()),
                ),
            ));
        }
        losses
    }
}

/// The next `count` domains in rotation, continuing from the previous step.
fn in_turn(steps: u64, count: usize) -> Vec<usize> {
    (0..count).map(|n| (steps as usize * count + n) % Domain::ALL.len()).collect()
}

impl Course for Learner<'_> {
    fn state(&self) -> Vec<(String, Tensor)> {
        self.stores
            .iter()
            .flat_map(|(store, adam)| store.variables().into_iter().chain(adam.state()))
            .collect()
    }

    fn stages(&self) -> Vec<f64> {
        // The classifier needs its two minutes, however short the run.
        let first = match self.plan.length {
            Length::Minutes(minutes) | Length::CoreMinutes(minutes) => {
                (2.0 / minutes).clamp(0.2, 0.7)
            }
            Length::Steps(_) => 0.1,
        };
        vec![first, 0.9 - first, 0.1]
    }

    fn step(
        &mut self,
        Moment { stage, share, steps, seed }: Moment,
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<Losses>> {
        if stop() {
            return Ok(None);
        }
        let (kits, random, mut rate) =
            (&self.kits[0], &mut Random::new(seed), OWN_RATE * rise_and_fall(share));
        let mut domains = Vec::new();
        self.stores[0].1.train_only(["classifier", "", "parallel"][stage]);
        let losses = match stage {
            0 => vec![("label", self.label_loss(kits, true, random))],
            1 => {
                self.stores[0].1.rest("classifier");
                (domains, rate) =
                    (in_turn(steps, self.plan.batch), (self.plan.learning_rate)(share));
                self.hit_losses(kits, &domains, true, random)
            }
            _ => self.hit_losses(kits, &in_turn(steps, HITS), false, random),
        };
        losses.iter().map(|loss| &loss.1).sum::<Tensor>().backward();
        for (n, (_, adam)) in self.stores.iter_mut().enumerate() {
            let took_part = n == 0 || domains.contains(&(n - 1));
            ensure!(!took_part || adam.step(rate, 0.02), "training diverged; try another --seed");
        }
        Ok(Some(
            losses.into_iter().map(|(name, loss)| (name.into(), loss.double_value(&[]))).collect(),
        ))
    }

    fn assess(&mut self, stage: usize) -> Losses {
        let (_no_gradients, kits, random) =
            (tch::no_grad_guard(), &self.kits[1], &mut Random::new(0));
        let losses = match stage {
            _ if !kits.is_whole() => Vec::new(),
            0 => vec![("label", self.label_loss(kits, false, random))],
            _ => self.hit_losses(kits, &in_turn(0, HITS), stage == 1, random),
        };
        losses
            .into_iter()
            .map(|(name, loss)| (format!("held-out {name}"), loss.double_value(&[])))
            .collect()
    }
}
