//! Shows how training is going: a bar on a terminal, and lines in a log.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};

/// Lines written over a whole run.
const LINES: f64 = 20.0;

pub struct Progress {
    bar: ProgressBar,
    seconds: f64,
    lines: f64,
    steps: u64,
    /// The loss that is being shown, and its running mean.
    loss: (&'static str, f64),
}

impl Progress {
    pub fn new(seconds: f64) -> Result<Self> {
        let bar =
            ProgressBar::new(1000).with_style(ProgressStyle::with_template("{bar:30} {msg}")?);
        Ok(Self { bar, seconds, lines: 0.0, steps: 0, loss: ("", 0.0) })
    }

    /// Reports a step, with `share` of the time used.
    pub fn step(&mut self, share: f64, name: &'static str, loss: f64) {
        let mean =
            if self.loss.0 == name { self.loss.1 + 0.02 * (loss - self.loss.1) } else { loss };
        self.loss = (name, mean);
        self.steps += 1;
        let left_s = ((1.0 - share) * self.seconds).max(0.0) as u64;
        let text = format!(
            "{:3.0} %, step {}, {name} loss {mean:.3}, {}:{:02} left",
            100.0 * share.min(1.0),
            self.steps,
            left_s / 60,
            left_s % 60
        );
        if !self.bar.is_hidden() {
            self.bar.set_position((1000.0 * share) as u64);
            self.bar.set_message(text);
        } else if share * LINES >= self.lines {
            self.lines = (share * LINES).floor() + 1.0;
            eprintln!("{text}");
        }
    }

    pub fn finish(self) {
        self.bar.finish_and_clear();
    }
}
