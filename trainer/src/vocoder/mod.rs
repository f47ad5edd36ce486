//! The `vocoder` command.

mod learner;
mod lesson;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use learner::{Learner, Plan};
use serde_json::json;
use timbrel_engine::internal::repaint::CONDITIONS;
use timbrel_engine::model::Family;

use crate::command::{self, Common, Preset};
use crate::data::{Music, names};
use crate::draft::{Draft, Findings};
use crate::report::try_music;
use crate::train::{Course, Run};

/// The most held-out recordings that are played again for the report.
const TRIALS: usize = 3;

#[derive(clap::Args)]
pub struct Arguments {
    /// Music on the instruments that it should play; subfolders are read too
    folder: PathBuf,
    /// The model to write; its report goes beside it, as NAME.report.html
    #[arg(short, long, value_name = "NAME.timbrel", default_value = "vocoder.timbrel")]
    output: PathBuf,
    /// The network and its schedule
    #[arg(long, value_enum, default_value = "default")]
    preset: Preset,
    #[command(flatten)]
    common: Common,
}

pub fn run(Arguments { folder, output, preset, common }: &Arguments) -> Result<ExitCode> {
    let (mut plan, mut skipped) = (Plan::of(*preset), Vec::new());
    (plan.length, plan.batch) = (common.length(plan.length)?, common.batch(plan.batch));
    command::check_outputs(&[output], &[])?;
    let device = common.device()?;
    let music = Music::read(&[folder], CONDITIONS, &mut skipped)?.remove(0);

    let publish = |mut learner: Learner, run: Run| {
        let settings = json!(learner.averaged.shape);
        let graphs = vec![("wavenet".to_owned(), learner.averaged.export())];
        let draft = Draft::new(output, Family::Vocoder, settings, graphs);
        let sources: Vec<_> =
            music.held_out.iter().map(|piece| (&piece.name[..], &piece.stem, None)).collect();
        let (trials, mut figures) = try_music(&draft.model()?, &sources, TRIALS)?;
        figures.extend(learner.assess(0));
        let account = json!({ "architecture": plan.blueprint, "held_out": names(&music.held_out), "figures": figures });
        let findings = Findings {
            account,
            subject: "recordings",
            about_examples: "the WaveNet playing them from their magnitudes alone",
            trials: &trials,
            about_figures: "They compare the WaveNet's sound with the recording.",
            skipped: &skipped,
        };
        draft.publish(common, &run, findings)
    };
    let run = Run::new(*preset, names(&music.training));
    common.train(Learner::new(plan, &music, device)?, (run, plan.length), output, publish)
}
