//! The `vocoder` command.

mod learner;
mod lesson;
mod parallel;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use learner::{Learner, Plan};
use serde_json::{Value, json};
use timbrel_engine::internal::repaint::CONDITIONS;
use timbrel_engine::model::Family;

use crate::command::{self, Common, Preset};
use crate::data::{Music, names};
use crate::draft::{Draft, Findings};
use crate::report::try_music;
use crate::train::{Course, Length, Losses, Run};

/// The most held-out recordings that are played again for the report.
const TRIALS: usize = 3;
const PARALLEL_LENGTH: Length = Length::Minutes(20.0);
const PARALLEL_BATCH: usize = 2;

#[derive(clap::Args)]
pub struct Arguments {
    /// Music on the instruments that it should play; subfolders are read too
    folder: PathBuf,
    /// The model to write; its report goes beside it, as NAME.report.html
    #[arg(short, long, value_name = "NAME.timbrel", default_value = "vocoder.timbrel")]
    output: PathBuf,
    /// Train a parallel WaveNet, which refines Griffin-Lim, and not an autoregressive one
    #[arg(long, conflicts_with = "preset")]
    parallel: bool,
    /// With --parallel: a folder A-to-B whose subfolders A and B hold pairs. It learns to refine
    /// what A-to-B.timbrel beside the folder, or the built-in A-to-B, makes of them; may be repeated
    #[arg(long, value_name = "A-to-B", requires = "parallel")]
    pairs: Vec<PathBuf>,
    /// Hold out the recordings whose names contain this, such as a player's name; may be repeated
    #[arg(long, value_name = "TEXT")]
    hold_out: Vec<String>,
    /// The autoregressive network and its schedule
    #[arg(long, value_enum, default_value = "default")]
    preset: Preset,
    #[command(flatten)]
    common: Common,
}

/// A trained WaveNet of either kind.
struct Trained {
    settings: Value,
    graph: (String, Vec<u8>),
    architecture: Value,
    held_out_losses: Losses,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let Arguments { folder, output, preset, pairs, common, .. } = arguments;
    let (mut plan, mut skipped) = (Plan::of(*preset), Vec::new());
    if arguments.parallel {
        (plan.length, plan.batch) = (PARALLEL_LENGTH, PARALLEL_BATCH);
    }
    (plan.length, plan.batch) = (common.length(plan.length)?, common.batch(plan.batch));
    command::check_outputs(&[output], &[])?;
    let device = common.device()?;
    // The parallel WaveNet needs only the recordings' lengths from their images.
    let bins = if arguments.parallel { 1 } else { CONDITIONS };
    let mut music = Music::read(&[folder], bins, &mut skipped)?;
    Music::hold_out(&mut music, &arguments.hold_out)?;
    let music = music.remove(0);
    let sets = arguments.parallel.then(|| parallel::sets(&music, pairs, &mut skipped));
    let mut run = Run::new(*preset, names(&music.training));
    let publish = |trained, run: Run| publish(trained, arguments, &music, &run, &skipped);
    let Some(sets) = sets.transpose()? else {
        let finish = |mut learner: Learner, run| {
            let trained = Trained {
                settings: json!(learner.averaged.shape),
                graph: ("wavenet".into(), learner.averaged.export()),
                architecture: json!(plan.blueprint),
                held_out_losses: learner.assess(0),
            };
            publish(trained, run)
        };
        let learner = Learner::new(plan, &music, device)?;
        return common.train(learner, (run, plan.length), output, finish);
    };
    run.preset += " --parallel";
    run.preset.extend(pairs.iter().map(|folder| format!(" --pairs {}", command::name(folder))));
    let finish = |mut learner: parallel::Learner, run| {
        let ((tile, graph), held_out_losses) = (learner.export(), learner.assess(0));
        let architecture = json!(parallel::SIZE);
        publish(Trained { settings: json!(tile), graph, architecture, held_out_losses }, run)
    };
    let learner = parallel::Learner::new(sets, plan.batch, device);
    common.train(learner, (run, plan.length), output, finish)
}

fn publish(
    Trained { settings, graph, architecture, held_out_losses }: Trained,
    Arguments { output, common, .. }: &Arguments,
    Music { held_out, .. }: &Music,
    run: &Run,
    skipped: &[String],
) -> Result<()> {
    let draft = Draft::new(output, Family::Vocoder, settings, vec![graph]);
    let sources: Vec<_> =
        held_out.iter().map(|piece| (&piece.name[..], &piece.stem, None)).collect();
    let (trials, mut figures) = try_music(&draft.model()?, &sources, TRIALS)?;
    figures.extend(held_out_losses);
    let account =
        json!({ "architecture": architecture, "held_out": names(held_out), "figures": figures });
    let findings = Findings {
        account,
        subject: "recordings",
        about_examples: "the WaveNet playing them from their magnitudes alone",
        trials: &trials,
        about_figures: "They compare the WaveNet's sound with the recording.",
        skipped,
    };
    draft.publish(common, run, findings)
}
