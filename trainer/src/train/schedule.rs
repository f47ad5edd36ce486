//! The training loop. It runs a [`Course`] to its end, and saves checkpoints on the way.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use cpu_time::ProcessTime;
use timbrel_engine::internal::say;

use super::checkpoint;
use super::course::{Course, Length, Losses, Moment, Point, Run};
use super::progress::Progress;

/// Points on the loss curves. Every fourth has the held-out losses too.
const POINTS: f64 = 80.0;
/// The most training that a crash or a power cut can lose.
const CHECKPOINT_EVERY_S: f64 = 60.0;

pub struct Schedule<'a> {
    pub length: Length,
    /// The run resumes from this file if it exists, and saves to it periodically.
    pub checkpoint: &'a Path,
    pub seed: u64,
}

impl Schedule<'_> {
    /// Trains to the end. If `stop` interrupts a step, writes a checkpoint and returns `None`.
    pub fn follow(
        &self,
        course: &mut dyn Course,
        mut run: Run,
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<Run>> {
        if self.checkpoint.exists() {
            run = checkpoint::resume(self.checkpoint, course, &run)?;
            say!("resuming at step {}, after {:.1} min", run.steps, run.seconds / 60.0);
        }
        let (began, before_s, mut saved_s) = (Instant::now(), run.seconds, run.seconds);
        let cores_began = ProcessTime::try_now()?;
        let (stages, mut progress, mut recent) = (course.stages(), Progress::new()?, Vec::new());
        loop {
            let share = self.share(&run);
            let (due, stage_share) = stage_at(&stages, share);
            if share >= 1.0 && run.stage == due {
                break;
            }
            // However short the run, every stage gets a step, and the stage never goes back.
            if due > run.stage && run.steps > 0 {
                run.stage += 1;
                course.enter(&run);
            }
            let seed = (self.seed << 32).wrapping_add(run.steps);
            let moment = Moment { stage: run.stage, share: stage_share, steps: run.steps, seed };
            let Some(losses) = course.step(moment, stop)? else {
                checkpoint::save(self.checkpoint, course, &run)?;
                return Ok(None);
            };
            run.steps += 1;
            let spent = match self.length {
                Length::CoreMinutes(_) => cores_began.try_elapsed()?,
                _ => began.elapsed(),
            };
            run.seconds = before_s + spent.as_secs_f64();
            let now = self.share(&run);
            progress.step(now, &run, &losses);

            recent.push(losses);
            let ends_stage = stage_at(&stages, now).0 > run.stage;
            if (now * POINTS).floor() > (share * POINTS).floor() || ends_stage {
                let mut losses = mean(std::mem::take(&mut recent));
                if run.history.len() % 4 == 3 {
                    losses.extend(course.assess(run.stage));
                }
                run.history.push(Point { seconds: run.seconds, stage: run.stage, losses });
            }
            if run.seconds - saved_s > CHECKPOINT_EVERY_S {
                checkpoint::save(self.checkpoint, course, &run)?;
                saved_s = run.seconds;
            }
        }
        // Should anything from here on fail, the run is not lost.
        checkpoint::save(self.checkpoint, course, &run)?;
        Ok(Some(run))
    }

    fn share(&self, run: &Run) -> f64 {
        match self.length {
            Length::Minutes(minutes) | Length::CoreMinutes(minutes) => {
                run.seconds / (60.0 * minutes)
            }
            Length::Steps(steps) => run.steps as f64 / steps as f64,
        }
    }
}

/// Returns (the stage at this share of the run, the progress through that stage).
pub fn stage_at(stages: &[f64], mut share: f64) -> (usize, f64) {
    let mut stage = 0;
    while stage + 1 < stages.len() && share >= stages[stage] {
        share -= stages[stage];
        stage += 1;
    }
    (stage, (share / stages[stage]).min(1.0))
}

/// Each loss's mean over the steps that had it.
fn mean(steps: Vec<Losses>) -> Losses {
    let mean_of = |name: &String| {
        let values = steps.iter().filter_map(|losses| losses.get(name));
        (name.clone(), values.clone().sum::<f64>() / values.count() as f64)
    };
    steps.last().into_iter().flat_map(Losses::keys).map(mean_of).collect()
}
