//! The `instrument` command.

mod fine_tune;
mod job;
mod learner;
mod playing_flags;
mod pluck_flags;
mod preset;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use job::{Job, Trained};
use playing_flags::PlayingFlags;
use pluck_flags::PluckFlags;
use preset::{Plan, Preset};
use serde_json::json;
use timbrel_engine::internal::{Plucked, Plucks, say};
use timbrel_engine::melodic::Generator;
use timbrel_engine::model::{Manifest, Model};
use timbrel_engine::{Backend, Runtime};
use timbrel_fit::Input;
use timbrel_fit::data::{Corpus, Recording, playing};

use crate::command::{self, Common};
use crate::data::{read_folder, read_slowed};
use crate::report::{Replay, Report, figures};
use crate::work_folder::WorkFolder;

/// The most held-out recordings that are played again for the report.
const REPLAYS: usize = 32;
/// A playing trait is measured if at least this many notes show it.
const FEWEST_NOTES: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    /// Recordings of one instrument, one note at a time; subfolders are read too
    folder: PathBuf,
    /// The model to write; its report goes beside it, as NAME.report.html
    #[arg(short, long, value_name = "NAME.timbrel")]
    output: PathBuf,
    /// The network, its losses and its schedule
    #[arg(long, value_enum, default_value = "default")]
    preset: Preset,
    /// Fine-tune a built-in instrument or a .timbrel file
    #[arg(long, value_name = "NAME_OR_FILE")]
    from: Option<PathBuf>,
    /// Judge the model on these recordings, and train on all of FOLDER
    #[arg(long, value_name = "FOLDER")]
    held_out: Option<PathBuf>,
    /// The middle of the instrument's usual pitches [default: the recordings' median]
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
    /// Learn from every subfolder, but sound like this one; A,B lies between two, and A+B is one
    /// player
    #[arg(long, value_name = "SUBFOLDER", value_delimiter = ',')]
    like: Vec<String>,
    /// Also learn from a related instrument's recordings, as if they were in a
    /// subfolder named borrowed
    #[arg(long, value_name = "FOLDER")]
    borrow: Option<PathBuf>,
    /// Play the borrowed recordings this many times slower and lower, 0.5 to 4
    #[arg(long, value_name = "TIMES", default_value_t = 1.0, requires = "borrow")]
    slower: f32,
    /// Last of all, adapt the sound to the recordings in this folder, as `timbrel fit` does
    #[arg(long, value_name = "FOLDER")]
    fit: Option<PathBuf>,
    #[command(flatten)]
    playing_flags: PlayingFlags,
    #[command(flatten)]
    pluck_flags: PluckFlags,
    /// Do not train: keep this model's sound, and apply only --fit, --phrases, --range, --tunes,
    /// --playing, --plucks, --pizzicato and --credit
    #[arg(long, value_name = "NAME_OR_FILE")]
    reuse: Option<PathBuf>,
    /// Keep the finished run, so that the same command can export it again with other flags
    #[arg(long)]
    keep: bool,
    /// Keep the analysis here, to skip it in later runs
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    fn plan(&self) -> Result<Plan> {
        ensure!((-24.0..=12.0).contains(&self.breath_db), "--breath must be from -24 to 12");
        ensure!((0.5..=4.0).contains(&self.slower), "--slower must be from 0.5 to 4");
        let mut plan = self.preset.plan();
        plan.length = self.common.length(plan.length)?;
        for stage in plan.stages.iter_mut().filter(|stage| stage.scale.is_some()) {
            stage.batch = self.common.batch(stage.batch);
        }
        if let Some(folder) = &self.fit {
            ensure!(folder.exists(), "--fit {} does not exist", folder.display());
        }
        Ok(plan)
    }

    /// The model's graph, after `--fit` if that is given.
    fn fitted(&self, model: &Model) -> Result<Vec<u8>> {
        let Some(folder) = &self.fit else { return Ok(model.generator().into()) };
        timbrel_fit::adapt(model, &Input::Paths(vec![folder.clone()]))
            .with_context(|| format!("cannot fit to {}", folder.display()))
    }
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let (output, plan) = (&arguments.output, arguments.plan()?);
    command::check_outputs(&[output], &[&arguments.from, &arguments.reuse])?;
    let start_from = arguments.from.as_deref().map(Model::find).transpose()?;
    let device = arguments.common.device()?;
    let runtime = Runtime::new(Backend::Auto)?;

    let work = WorkFolder::beside(output)?;
    let (cache, mut skipped) = (arguments.cache.clone().unwrap_or(work.analysis()), Vec::new());
    arguments.playing_flags.warn_of_unplayed();
    let gestures = arguments.playing_flags.gestures(&runtime, &cache, &mut skipped)?;
    let plucks = arguments.pluck_flags.fit(&mut skipped)?;
    if let Some(name) = &arguments.reuse {
        let model = Model::find(name)?;
        let mut manifest = model.manifest().clone();
        manifest.name = command::name(output);
        arguments.playing_flags.apply(&mut manifest, gestures)?;
        manifest.credits = credits(arguments, &model.manifest().credits);
        let mut graph = model.generator().to_vec();
        if arguments.fit.is_some() && manifest.training["fitted"] != true {
            graph = arguments.fitted(&model)?;
            // The stored figures describe the sound before the fit, so drop them.
            let account = manifest.training.as_object().into_iter().flatten();
            let kept = account.filter(|(key, _)| *key != "figures");
            let kept = kept.map(|(key, value)| (key.clone(), value.clone()));
            manifest.training = kept.chain([("fitted".into(), json!(true))]).collect();
        }
        Model::new(manifest, graph).with_plucks(plucks.or(model.plucks())).save(output)?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut recordings = read_folder(&runtime, &arguments.folder, &cache, &mut skipped)?;
    if let Some(folder) = &arguments.borrow {
        let borrowed = read_slowed(&runtime, folder, arguments.slower, &cache, &mut skipped)?;
        ensure!(!borrowed.is_empty(), "--borrow has no usable recording");
        let rename = |own: Recording| Recording { name: format!("borrowed/{}", own.name), ..own };
        recordings.extend(borrowed.into_iter().map(rename));
    }
    let held_out = arguments
        .held_out
        .as_ref()
        .map(|folder| read_folder(&runtime, folder, &cache, &mut skipped));
    let corpus = Corpus::new(recordings, held_out.transpose()?, arguments.centre, &arguments.like)?;
    say!(
        "{:.0} s of notes from {:.0} to {:.0} Hz; training on {device:?}; Ctrl-C stops and keeps the run",
        corpus.statistics.pitched_seconds,
        corpus.range.lowest_hz,
        corpus.range.highest_hz
    );

    let mut manifest = Manifest::melodic(&command::name(output), corpus.range);
    let start = start_from.as_ref().map(Model::manifest);
    let measured = playing::learn(&mut manifest, start, &corpus.training, FEWEST_NOTES);
    arguments.playing_flags.apply(&mut manifest, gestures)?;
    manifest.training = json!({ "measured_playing": measured });

    let checkpoint = &work.checkpoint();
    let Arguments { preset, breath_db, common: Common { seed, .. }, .. } = *arguments;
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
    let Some(trained) = job.train(&command::listen_for_stop()?)? else {
        return Ok(command::stopped(checkpoint));
    };
    publish(arguments, &job, &runtime, (manifest, trained), plucks, &skipped)?;
    if !arguments.keep {
        work.finish();
    }
    Ok(ExitCode::SUCCESS)
}

/// The new credits, then the inherited ones, since a model still contains the one it started from.
fn credits(arguments: &Arguments, inherited: &[String]) -> Vec<String> {
    let own = &arguments.common.credit;
    own.iter().chain(inherited.iter().filter(|credit| !own.contains(credit))).cloned().collect()
}

/// Evaluates the model in the engine, and writes the model and its report.
fn publish(
    arguments: &Arguments,
    job: &Job,
    runtime: &Runtime,
    (mut manifest, trained): (Manifest, Trained),
    plucks: Option<(Plucked, Arc<Plucks>)>,
    skipped: &[String],
) -> Result<()> {
    let (Trained { exported, run, held_out_loss }, corpus) = (trained, job.corpus);
    let graph = arguments.fitted(&Model::new(manifest.clone(), exported.graph))?;
    let draft = Model::new(manifest.clone(), graph.clone());
    Generator::new(runtime, &draft)?;
    let chosen = corpus.held_out.iter().step_by(corpus.held_out.len().div_ceil(REPLAYS).max(1));
    let replays =
        chosen.map(|take| Replay::new(runtime, &draft, take)).collect::<Result<Vec<_>>>()?;
    let mut figures = figures::measure(&replays);
    figures.insert("GMAC/s".into(), exported.gmac_per_s);
    figures.extend(held_out_loss.map(|loss| ("held-out loss".into(), loss)));

    manifest.credits = credits(arguments, &run.inherited_credits);
    manifest.statistics = serde_json::to_value(corpus.statistics)?;
    manifest.training = arguments.common.account(
        &run,
        json!({
            "architecture": job.plan.design,
            "started_from": run.started_from,
            "like": arguments.like,
            "fitted": arguments.fit.is_some(),
            "measured_playing": manifest.training["measured_playing"],
            "breath_db": job.breath_db,
            "held_out": corpus.held_out.iter().map(|take| &take.recording.name).collect::<Vec<_>>(),
            "figures": figures,
        }),
    );

    let (from_hz, to_hz) = (corpus.range.lowest_hz, corpus.range.highest_hz);
    let page = Report {
        manifest: &manifest,
        run: &run,
        subject: &format!("recordings from {from_hz:.0} to {to_hz:.0} Hz"),
        about_examples: "the model playing their pitch and loudness, with no room",
        examples: replays.iter().map(Replay::example).collect(),
        about_figures: "Bands are the model less the recording. Colours are the brightness of a \
                        note's edge less that of its body.",
        skipped,
    }
    .html()?;
    if let Some(loss) = held_out_loss {
        say!("held-out loss {loss:.3}");
    }
    let model = Model::new(manifest, graph).with_plucks(plucks);
    command::publish(&arguments.output, &page, |path| model.save(path))
}
