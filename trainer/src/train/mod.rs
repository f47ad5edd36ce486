//! The training loop.

mod adam;
mod checkpoint;
mod fine_tune;
mod learner;
mod progress;
#[cfg(test)]
pub mod tests;

use std::path::Path;
use std::time::Instant;

pub use adam::Adam;
use anyhow::{Context, Result};
pub use checkpoint::{Point, Run};
use learner::{Learner, Losses};
use progress::Progress;
use tch::Device;
use timbrel_engine::model::Model;

use crate::data::{Corpus, Cropping, Sampler};
use crate::loss::Spectrum;
use crate::net::{Exported, TOP};
use crate::preset::{Length, Plan, Preset};

/// Points on the loss curves, and the held-out crops behind every fourth.
const POINTS: f64 = 80.0;
const CURVE_CROPS: usize = 12;
const FINAL_CROPS: usize = 128;
/// The most training that a crash or a power cut can lose.
const CHECKPOINT_EVERY_S: f64 = 60.0;

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub preset: Preset,
    pub plan: &'a Plan,
    pub corpus: &'a Corpus,
    pub start_from: Option<&'a Model>,
    /// Resumed from if it exists, and written as the run goes.
    pub checkpoint: &'a Path,
    /// Noise to play with, against what the recordings have.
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
    /// Trains to the end, or gives `None` with a checkpoint written as soon as
    /// `stop` says so.
    pub fn train(&self, stop: &dyn Fn() -> bool) -> Result<Option<Trained>> {
        let Self { plan, corpus, device, .. } = *self;
        tch::manual_seed(self.seed as i64);
        let mut learner = Learner::new(plan, corpus.range, device)?;
        let mut run = self.begin(&learner)?;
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
        let mut sampler = Sampler::new(&corpus.training, varied, device).context(unfit)?;
        let mut held_out = Sampler::new(&corpus.held_out, plain, device);

        let (began, before_s, mut saved_s) = (Instant::now(), run.seconds, run.seconds);
        let (mut progress, mut recent) = (Progress::new()?, Vec::<Losses>::new());
        loop {
            let share = self.share(&run);
            let (due, stage_share) = plan.stage_at(share);
            if share >= 1.0 && run.stage == due {
                break;
            }
            // However short the run, every stage gets a step, and none comes back.
            let entering = due > run.stage && run.steps > 0;
            run.stage += usize::from(entering);
            let stage = plan.stages[run.stage];
            if let Some(scale) = stage
                .scale
                .filter(|_| entering && plan.scale_by_scale && run.started_from.is_none())
            {
                learner.inherit(scale);
            }
            sampler.reseed((self.seed << 32).wrapping_add(run.steps));
            let Some(losses) = learner.step(stage, stage_share, &mut sampler, stop)? else {
                checkpoint::save(self.checkpoint, &learner, &run)?;
                return Ok(None);
            };
            run.steps += 1;
            run.seconds = before_s + began.elapsed().as_secs_f64();
            let now = self.share(&run);
            progress.step(now, &run, &losses);

            recent.push(losses);
            if (now * POINTS).floor() > (share * POINTS).floor() || plan.stage_at(now).0 > run.stage
            {
                let mut losses = mean(std::mem::take(&mut recent));
                if let (Some(sampler), Some(scale), 3) =
                    (&mut held_out, stage.scale, run.history.len() % 4)
                {
                    let crops = CURVE_CROPS.min(4 * plan.chunk);
                    losses.insert(
                        "held-out spectral".into(),
                        learner.assess(sampler, plan.spectrum, scale, crops),
                    );
                }
                run.history.push(Point { seconds: run.seconds, stage: run.stage, losses });
            }
            if run.seconds - saved_s > CHECKPOINT_EVERY_S {
                checkpoint::save(self.checkpoint, &learner, &run)?;
                saved_s = run.seconds;
            }
        }
        drop(progress);
        // Should anything from here on fail, the run is not lost.
        checkpoint::save(self.checkpoint, &learner, &run)?;

        let mut recorded =
            Sampler::new(&corpus.training, Cropping::AS_RECORDED, device).context(unfit)?;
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
        if self.checkpoint.exists() {
            run = checkpoint::resume(self.checkpoint, learner, &run)?;
            eprintln!("resuming at step {}, after {:.1} min", run.steps, run.seconds / 60.0);
        } else if let Some(model) = self.start_from {
            let name = &model.manifest().name;
            fine_tune::start_from(model, &self.plan.design, &learner.variables)
                .with_context(|| format!("cannot start from {name}"))?;
            run.started_from = Some(name.clone());
            run.inherited_credits = model.manifest().credits.clone();
        }
        Ok(run)
    }

    fn share(&self, run: &Run) -> f64 {
        match self.plan.length {
            Length::Minutes(minutes) => run.seconds / (60.0 * minutes),
            Length::Steps(steps) => run.steps as f64 / steps as f64,
        }
    }
}

/// Each loss's mean over the steps that had it.
fn mean(steps: Vec<Losses>) -> Losses {
    let mean_of = |name: &String| {
        let values = steps.iter().filter_map(|losses| losses.get(name));
        (name.clone(), values.clone().sum::<f64>() / values.count() as f64)
    };
    steps.last().into_iter().flat_map(Losses::keys).map(mean_of).collect()
}
