//! What the commands share: their flags, Ctrl-C handling, and their output files.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use tch::Device;
use timbrel_engine::OutputFile;
use timbrel_engine::internal::{Contents, RunFiles, say};

use crate::machine::{self, DeviceChoice};
use crate::train::{Course, Length, Run, Schedule};
use crate::work_folder::WorkFolder;

/// The exit code that shells report for a program stopped by Ctrl-C.
const INTERRUPTED: u8 = 130;

/// The sizes that drums and the vocoder come in.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Preset {
    /// Small enough to train and to play on a CPU
    Default,
    /// The published size and schedule, for a GPU
    Paper,
}

#[derive(clap::Args)]
pub struct Common {
    /// How long to train, after the analysis [default: 20, or the paper's steps]
    #[arg(long, allow_negative_numbers = true)]
    minutes: Option<f64>,
    /// How long to train in processor time, summed over threads, so that a busy machine
    /// trains as far
    #[arg(long, allow_negative_numbers = true, value_name = "MINUTES", conflicts_with = "minutes")]
    core_minutes: Option<f64>,
    /// How many steps to train, so that every machine trains as far
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..))]
    #[arg(conflicts_with_all = ["minutes", "core_minutes"])]
    steps: Option<u64>,
    /// Where to train
    #[arg(long, value_enum, default_value = "auto")]
    device: DeviceChoice,
    /// CPU threads [default: all]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Crops in each step [default: the preset's]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    batch: Option<u16>,
    /// A line of credit to store in the model; may be repeated
    #[arg(long, value_name = "TEXT")]
    pub credit: Vec<String>,
    /// Seeds the initial weights and the order of the crops
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
}

impl Common {
    pub fn length(&self, presets: Length) -> Result<Length> {
        let (flag, minutes, length) = match (self.minutes, self.core_minutes) {
            (Some(minutes), _) => ("--minutes", minutes, Length::Minutes(minutes)),
            (_, Some(minutes)) => ("--core-minutes", minutes, Length::CoreMinutes(minutes)),
            _ => return Ok(self.steps.map_or(presets, Length::Steps)),
        };
        ensure!(minutes.is_finite() && minutes > 0.0, "{flag} must be above 0, not {minutes}");
        Ok(length)
    }

    pub fn batch(&self, presets: usize) -> usize {
        self.batch.map_or(presets, usize::from)
    }

    pub fn device(&self) -> Result<Device> {
        tch::manual_seed(self.seed as i64);
        machine::prepare(self.device, self.threads)
    }

    /// Trains `course` to its end and calls `finish`, or stops on Ctrl-C and keeps a checkpoint.
    pub fn train<C: Course>(
        &self,
        mut course: C,
        (run, length): (Run, Length),
        output: &Path,
        finish: impl FnOnce(C, Run) -> Result<()>,
    ) -> Result<ExitCode> {
        let work = WorkFolder::beside(output)?;
        say!("training on {} recordings; Ctrl-C stops and keeps the run", run.recordings.len());
        let schedule = Schedule { length, checkpoint: &work.checkpoint(), seed: self.seed };
        let Some(run) = schedule.follow(&mut course, run, &listen_for_stop()?)? else {
            return Ok(stopped(schedule.checkpoint));
        };
        finish(course, run)?;
        work.finish();
        Ok(ExitCode::SUCCESS)
    }

    /// The manifest's `training` record: `own`, plus the fields that every run has.
    pub fn account(&self, run: &Run, mut own: Value) -> Value {
        own["trainer"] = json!(env!("CARGO_PKG_VERSION"));
        own["preset"] = json!(run.preset);
        own["minutes"] = json!((run.seconds / 6.0).round() / 10.0);
        own["steps"] = json!(run.steps);
        own["seed"] = json!(self.seed);
        own
    }
}

/// The model's name, which is its file's stem.
pub fn name(output: &Path) -> String {
    output.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn report(output: &Path) -> PathBuf {
    output.with_extension("report.html")
}

/// Checks that the models and their reports can be written, and are none of the models that the run
/// `starts` from, so that a bad path fails before training.
pub fn check_outputs(outputs: &[&Path], starts: &[&Option<PathBuf>]) -> Result<()> {
    let mut files = RunFiles::default();
    files.reads(starts.iter().copied().flatten().filter(|name| !name.is_dir()));
    for output in outputs {
        ensure!(
            output.extension().is_some_and(|extension| extension == "timbrel"),
            "the output must end in .timbrel, not {}",
            output.display()
        );
        files.writes(output, Contents::Model).writes(&report(output), Contents::Page);
    }
    files.check()?;
    outputs.iter().try_for_each(|output| Ok(OutputFile::create(output).map(drop)?))
}

/// Returns a function that says whether Ctrl-C has been pressed. A second press ends the program.
pub fn listen_for_stop() -> Result<impl Fn() -> bool> {
    static STOP: AtomicBool = AtomicBool::new(false);
    let on_signal = || {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED.into());
        }
    };
    ctrlc::set_handler(on_signal).context("cannot listen for Ctrl-C")?;
    Ok(|| STOP.load(Ordering::Relaxed))
}

pub fn stopped(checkpoint: &Path) -> ExitCode {
    say!("stopped; the same command resumes from {}", checkpoint.display());
    ExitCode::from(INTERRUPTED)
}

/// Writes a model by calling `save`, and writes its report beside it.
pub fn publish(
    output: &Path,
    page: &str,
    save: impl FnOnce(&Path) -> timbrel_engine::Result<()>,
) -> Result<()> {
    let file = OutputFile::create(&report(output))?;
    file.handle()?.write_all(page.as_bytes()).map_err(|cause| file.error(cause))?;
    save(output)?;
    file.commit()?;
    say!("wrote {} and {}", output.display(), report(output).display());
    Ok(())
}
