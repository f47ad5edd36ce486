//! Renders with the models that hear a whole file.

use std::io::BufWriter;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use crossbeam::channel::{self, RecvTimeoutError};
use indicatif::ProgressBar;
use timbrel_engine::model::{Family, OfflineModel};
use timbrel_engine::offline::{self, Options, Progress};
use timbrel_engine::{OutputFile, Runtime};

use super::arguments::Arguments;
use crate::batch::Done;
use crate::flags::offline::Flags;
use crate::midi;

const BAR_STEPS: f32 = 1000.0;

/// The model and settings that every file is rendered with.
pub struct Job<'a> {
    pub runtime: Runtime,
    pub model: OfflineModel,
    pub options: Options,
    pub arguments: &'a Arguments,
}

impl Job<'_> {
    pub fn render(&self, input: &Path, output: &Path, bar: &ProgressBar) -> Result<Done> {
        let flags = &self.arguments.offline;
        let midi_file = flags.midi.as_deref().map(OutputFile::create).transpose()?;
        let (progress, (running, ended)) = (&Progress::default(), channel::bounded::<()>(0));
        bar.set_length(BAR_STEPS as u64);
        let outcome = std::thread::scope(|scope| {
            scope.spawn(move || {
                while ended.recv_timeout(Duration::from_millis(100))
                    == Err(RecvTimeoutError::Timeout)
                {
                    bar.set_position((BAR_STEPS * progress.share()) as u64);
                }
            });
            let _running = running;
            offline::render(&self.runtime, &self.model, input, output, &self.options, progress)
        })?;
        if let Some(file) = midi_file {
            let tempo = flags.tempo.unwrap_or(midi::USUAL_BPM);
            let written = midi::write_hits(&outcome.hits, BufWriter::new(file.handle()?), tempo);
            written.map_err(|cause| file.error(cause))?;
            file.commit()?;
        }
        // Repainting keeps to the input's own band, but a kit does not.
        let is_kit = self.model.family() == Family::Drums;
        let is_wide = self.options.drums.pans.iter().any(|&pan| pan != 0.0);
        let hint = self.arguments.output.hint(outcome.format, is_wide).filter(|_| is_kit);
        let beside = outcome.stems.into_iter().chain(flags.midi.clone()).collect();
        Ok(Done { backend: Some(outcome.backend), remarks: outcome.remarks, hint, beside })
    }

    pub fn check(&self, inputs: usize) -> Result<()> {
        let Flags { labels, midi, .. } = &self.arguments.offline;
        if midi.is_some() && self.model.family() != Family::Drums {
            bail!("--midi is for drum models only");
        }
        if inputs > 1 && (labels.is_some() || midi.is_some()) {
            bail!("--labels and --midi are for one input at a time");
        }
        Ok(self.options.check(self.model.family())?)
    }
}
