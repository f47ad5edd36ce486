//! Shows how training is going: a bar on a terminal, and lines in a log.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use timbrel_engine::internal::say;

use super::course::{Losses, Run};

/// Lines written over a whole run.
const LINES: f64 = 20.0;

pub struct Progress {
    bar: ProgressBar,
    lines: f64,
    /// The current stage. `steps` and the losses' running `means` restart with each stage.
    stage: usize,
    steps: f64,
    means: Losses,
}

impl Progress {
    pub fn new() -> Result<Self> {
        let bar =
            ProgressBar::new(1000).with_style(ProgressStyle::with_template("{bar:20} {wide_msg}")?);
        Ok(Self { bar, lines: 0.0, stage: 0, steps: 0.0, means: Losses::new() })
    }

    /// Reports a step, with `share` of the run done.
    pub fn step(&mut self, share: f64, run: &Run, losses: &Losses) {
        if std::mem::replace(&mut self.stage, run.stage) != run.stage {
            (self.steps, self.means) = (0.0, Losses::new());
        }
        self.steps += 1.0;
        let left_s = (run.seconds * (1.0 - share) / share).max(0.0) as u64;
        let (percent, minutes, seconds) = (100.0 * share.min(1.0), left_s / 60, left_s % 60);
        let mut text =
            format!("{percent:3.0} %, {minutes}:{seconds:02} left, step {}; loss:", run.steps);
        for (name, &loss) in losses.iter().rev() {
            let mean = self.means.entry(name.clone()).or_insert(loss);
            *mean += (loss - *mean) / (1.0 + self.steps / 8.0).min(50.0);
            text += &format!(" {name} {mean:.3}");
        }
        if !self.bar.is_hidden() {
            self.bar.set_position((1000.0 * share) as u64);
            self.bar.set_message(text);
        } else if share * LINES >= self.lines {
            self.lines = (share * LINES).floor() + 1.0;
            say!("{text}");
        }
    }
}
