//! Runs an instrument through the training loop.

use std::path::Path;

use anyhow::{Context, Result};
use tch::{Device, Tensor};
use timbrel_engine::model::Model;
use timbrel_fit::data::{Corpus, Sets};

use super::fine_tune;
use super::learner::Learner;
use super::preset::{Plan, Preset};
use crate::data::{Cropping, Sampler};
use crate::loss::Spectrum;
use crate::net::{Exported, TOP};
use crate::train::{Course, Losses, Moment, Run, Schedule};

/// The held-out crops used for each point on the loss curve, and for the final loss.
const CURVE_CROPS: usize = 48;
const FINAL_CROPS: usize = 128;

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub preset: Preset,
    pub plan: &'a Plan,
    pub corpus: &'a Corpus,
    pub start_from: Option<&'a Model>,
    /// The run resumes from this file if it exists, and saves to it periodically.
    pub checkpoint: &'a Path,
    /// The level of the exported model's noise, relative to the recordings'.
    pub breath_db: f32,
    pub seed: u64,
    pub device: Device,
}

pub struct Trained {
    pub exported: Exported,
    pub run: Run,
    pub held_out_loss: Option<f64>,
}

impl Job<'_> {
    /// Trains to the end. If `stop` returns true first, writes a checkpoint and returns `None`.
    pub fn train(&self, stop: &dyn Fn() -> bool) -> Result<Option<Trained>> {
        let Self { plan, corpus, device, .. } = *self;
        tch::manual_seed(self.seed as i64);
        let learner = Learner::new(plan, corpus, device)?;
        let plain = Cropping {
            hops: plan.crop_hops,
            min_confidence: plan.min_confidence,
            ..Cropping::AS_RECORDED
        };
        let varied = Cropping {
            retune_semitones: corpus.statistics.retune_semitones,
            phrasing: plan.phrasing,
            ..plain
        };
        let unfit =
            "no stretch of the recordings is a single note that is clear enough to train on";
        let sampler = Sampler::new(&corpus.training, varied, device).context(unfit)?;
        let held_out = Sampler::new(&corpus.held_out, plain, device);
        let run = self.begin(&learner)?;
        let mut course = Instrument { plan, learner, sampler, held_out };
        let schedule =
            Schedule { length: plan.length, checkpoint: self.checkpoint, seed: self.seed };
        let Some(run) = schedule.follow(&mut course, run, stop)? else { return Ok(None) };

        let learner = course.learner;
        let liked = corpus.sets.as_ref().map_or(vec![0], Sets::liked);
        learner.settle(&liked);
        let recorded = Sampler::new(&corpus.training, Cropping::AS_RECORDED, device);
        let mut recorded = recorded.context(unfit)?.only(&liked);
        learner.fit_flutter(&mut recorded);
        let held_out_loss = Sampler::new(&corpus.held_out, Cropping::AS_RECORDED, device)
            .map(|mut sampler| learner.assess(&mut sampler, Spectrum::FULL_BAND, TOP, FINAL_CROPS));
        learner.add_breath(self.breath_db);
        let exported = Exported::new(&*learner.network, recorded.clean_roughness(), device);
        Ok(Some(Trained { exported, run, held_out_loss }))
    }

    fn begin(&self, learner: &Learner) -> Result<Run> {
        let names = self.corpus.training.iter().map(|take| take.recording.name.clone());
        let mut run = Run::new(self.preset, names.collect());
        if let Some(model) = self.start_from.filter(|_| !self.checkpoint.exists()) {
            let name = &model.manifest().name;
            fine_tune::start_from(model, &self.plan.design, &learner.variables)
                .with_context(|| format!("cannot start from {name}"))?;
            run.started_from = Some(name.clone());
            run.inherited_credits = model.manifest().credits.clone();
        }
        Ok(run)
    }
}

struct Instrument<'a> {
    plan: &'a Plan,
    learner: Learner<'a>,
    sampler: Sampler<'a>,
    held_out: Option<Sampler<'a>>,
}

impl Course for Instrument<'_> {
    fn state(&self) -> Vec<(String, Tensor)> {
        self.learner.state()
    }

    fn stages(&self) -> Vec<f64> {
        self.plan.stages.iter().map(|stage| stage.share).collect()
    }

    fn enter(&mut self, run: &Run) {
        let inherits = self.plan.scale_by_scale && run.started_from.is_none();
        if let Some(scale) = self.plan.stages[run.stage].scale.filter(|_| inherits) {
            self.learner.inherit(scale);
        }
    }

    fn step(&mut self, moment: Moment, stop: &dyn Fn() -> bool) -> Result<Option<Losses>> {
        self.sampler.reseed(moment.seed);
        self.learner.step(self.plan.stages[moment.stage], moment.share, &mut self.sampler, stop)
    }

    fn assess(&mut self, stage: usize) -> Losses {
        let Self { plan, learner, held_out, .. } = self;
        let loss = held_out.as_mut().zip(plan.stages[stage].scale).map(|(sampler, scale)| {
            learner.assess(sampler, plan.spectrum, scale, CURVE_CROPS.min(4 * plan.chunk))
        });
        loss.map(|loss| ("held-out spectral".into(), loss)).into_iter().collect()
    }
}
