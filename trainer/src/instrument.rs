//! The `instrument` command.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use timbrel_engine::melodic::Generator;
use timbrel_engine::model::{Manifest, Model};
use timbrel_engine::{OutputFile, Runtime};

use crate::data::{Corpus, read_folder};
use crate::machine::{self, DeviceChoice};
use crate::preset::{Length, Plan, Preset};
use crate::report::{Replay, Report, figures};
use crate::train::{Job, Trained};
use crate::work_folder::WorkFolder;

/// What shells report for a program that Ctrl-C stopped.
const INTERRUPTED: u8 = 130;
/// The most held-out recordings that are played again for the report.
const REPLAYS: usize = 32;

#[derive(clap::Args)]
pub struct Arguments {
    /// Recordings of one instrument, one note at a time; subfolders are read too
    folder: PathBuf,
    /// The model to write; its report goes beside it, as NAME.report.html
    #[arg(short, long, value_name = "NAME.timbrel")]
    output: PathBuf,
    /// How long to train, after the analysis [default: 20, or the paper's steps]
    #[arg(long, allow_negative_numbers = true)]
    minutes: Option<f64>,
    /// The network, its losses and its schedule
    #[arg(long, value_enum, default_value = "default")]
    preset: Preset,
    /// Fine-tune a built-in instrument or a .timbrel file
    #[arg(long, value_name = "NAME_OR_FILE")]
    from: Option<PathBuf>,
    /// Where to train
    #[arg(long, value_enum, default_value = "auto")]
    device: DeviceChoice,
    /// CPU threads [default: all]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Crops in each step [default: the preset's]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    batch: Option<u16>,
    /// Judge the model on these recordings, and train on all of FOLDER
    #[arg(long, value_name = "FOLDER")]
    held_out: Option<PathBuf>,
    /// The pitch that Auto octave aims for [default: the recordings' median]
    #[arg(long, value_name = "HZ")]
    centre: Option<f32>,
    /// More or less breath and bow noise than the recordings have, -24 to 12
    #[arg(
        long = "breath",
        value_name = "DB",
        default_value_t = 0.0,
        allow_negative_numbers = true
    )]
    breath_db: f32,
    /// A line of credit to store in the model; may be repeated
    #[arg(long, value_name = "TEXT")]
    credit: Vec<String>,
    /// Keep the analysis here, to skip it in later runs
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// Seeds the first weights and the order of the crops
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

impl Arguments {
    fn plan(&self) -> Result<Plan> {
        ensure!((-24.0..=12.0).contains(&self.breath_db), "--breath must be from -24 to 12");
        let mut plan = self.preset.plan();
        if let Some(minutes) = self.minutes {
            ensure!(
                minutes.is_finite() && minutes > 0.0,
                "--minutes must be above 0, not {minutes}"
            );
            plan.length = Length::Minutes(minutes);
        }
        for stage in plan.stages.iter_mut().filter(|stage| stage.scale.is_some()) {
            stage.batch = self.batch.map_or(stage.batch, usize::from);
        }
        Ok(plan)
    }

    fn report(&self) -> PathBuf {
        self.output.with_extension("report.html")
    }
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let (output, plan) = (&arguments.output, arguments.plan()?);
    ensure!(
        output.extension().is_some_and(|extension| extension == "timbrel"),
        "the output must end in .timbrel, not {}",
        output.display()
    );
    // Better to learn now than after the run that it cannot be saved.
    drop((OutputFile::create(output)?, OutputFile::create(&arguments.report())?));
    let start_from = arguments.from.as_deref().map(Model::find).transpose()?;
    let device = machine::prepare(arguments.device, arguments.threads)?;
    let runtime = Runtime::load()?;

    let work = WorkFolder::beside(output)?;
    let (cache, mut skipped) = (arguments.cache.clone().unwrap_or(work.analysis()), Vec::new());
    let recordings = read_folder(&runtime, &arguments.folder, &cache, &mut skipped)?;
    let held_out = arguments
        .held_out
        .as_ref()
        .map(|folder| read_folder(&runtime, folder, &cache, &mut skipped));
    let corpus = Corpus::new(recordings, held_out.transpose()?, arguments.centre)?;
    eprintln!(
        "{:.0} s of notes from {:.0} to {:.0} Hz; training on {device:?}; Ctrl-C stops and keeps the run",
        corpus.statistics.pitched_seconds, corpus.range.lowest_hz, corpus.range.highest_hz
    );

    static STOP: AtomicBool = AtomicBool::new(false);
    let on_signal = || {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED.into());
        }
    };
    ctrlc::set_handler(on_signal).context("cannot listen for Ctrl-C")?;
    let checkpoint = &work.checkpoint();
    let Arguments { preset, breath_db, seed, .. } = *arguments;
    let job = Job {
        preset,
        plan: &plan,
        corpus: &corpus,
        start_from: start_from.as_ref(),
        checkpoint,
        breath_db,
        seed,
        device,
    };
    let Some(trained) = job.train(&|| STOP.load(Ordering::Relaxed))? else {
        eprintln!("stopped; the same command resumes from {}", checkpoint.display());
        return Ok(ExitCode::from(INTERRUPTED));
    };
    publish(arguments, &job, &runtime, trained, &skipped)?;
    work.finish();
    Ok(ExitCode::SUCCESS)
}

/// Tries the model in the engine, and writes it and its report.
fn publish(
    arguments: &Arguments,
    job: &Job,
    runtime: &Runtime,
    trained: Trained,
    skipped: &[String],
) -> Result<()> {
    let (Trained { exported, run, held_out_loss }, corpus) = (trained, job.corpus);
    let name = arguments.output.file_stem().unwrap_or_default().to_string_lossy();
    let mut manifest = Manifest::melodic(&name, corpus.range);
    let draft = Model::new(manifest.clone(), exported.graph.clone());
    Generator::new(runtime, &draft)?;
    let chosen = corpus.held_out.iter().step_by(corpus.held_out.len().div_ceil(REPLAYS).max(1));
    let replays =
        chosen.map(|take| Replay::new(runtime, &draft, take)).collect::<Result<Vec<_>>>()?;
    let mut figures = figures::measure(&replays);
    figures.insert("GMAC/s".into(), exported.gmac_per_s);
    figures.extend(held_out_loss.map(|loss| ("held-out loss".into(), loss)));

    manifest.credits = arguments.credit.clone();
    // What it started from is still in it.
    for credit in &run.inherited_credits {
        if !manifest.credits.contains(credit) {
            manifest.credits.push(credit.clone());
        }
    }
    manifest.statistics = serde_json::to_value(corpus.statistics)?;
    manifest.training = json!({
        "trainer": env!("CARGO_PKG_VERSION"),
        "preset": job.preset,
        "architecture": job.plan.design,
        "started_from": run.started_from,
        "minutes": (run.seconds / 6.0).round() / 10.0,
        "steps": run.steps,
        "seed": job.seed,
        "breath_db": job.breath_db,
        "held_out": corpus.held_out.iter().map(|take| &take.recording.name).collect::<Vec<_>>(),
        "figures": figures,
    });

    let page =
        Report { manifest: &manifest, run: &run, figures: &figures, replays: &replays, skipped }
            .html()?;
    let report = OutputFile::create(&arguments.report())?;
    report.handle()?.write_all(page.as_bytes()).map_err(|cause| report.error(cause))?;
    Model::new(manifest, exported.graph).save(&arguments.output)?;
    report.commit()?;
    if let Some(loss) = held_out_loss {
        eprintln!("held-out loss {loss:.3}");
    }
    eprintln!("wrote {} and {}", arguments.output.display(), arguments.report().display());
    Ok(())
}
