//! The `drums` command.

mod kit;
mod learner;
mod lesson;
mod loops;
mod networks;
mod preset;
#[cfg(test)]
mod tests;
mod trial;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use kit::Kits;
pub use kit::from_attack;
use learner::Learner;
pub use loops::add;
use preset::Plan;
use serde_json::json;
use timbrel_engine::model::Family;

use crate::command::{self, Common, Preset};
use crate::draft::{Draft, Findings};
use crate::train::{Course, Run};

/// A run with fewer steps than this gets only a brief evaluation.
const FEW_STEPS: u64 = 200;

#[derive(clap::Args)]
pub struct Arguments {
    /// Single hits in the subfolders kick, snare and hihat, perhaps with a folder for each kit
    folder: PathBuf,
    /// The model to write; its report goes beside it, as NAME.report.html
    #[arg(short, long, value_name = "NAME.timbrel", default_value = "drums.timbrel")]
    output: PathBuf,
    /// The networks and their schedule
    #[arg(long, value_enum, default_value = "default")]
    preset: Preset,
    /// Hold out this kit's folders, in place of some hits of every kit
    #[arg(long, value_name = "NAME")]
    held_out_kit: Option<String>,
    #[command(flatten)]
    common: Common,
}

pub fn run(
    Arguments { folder, output, preset, held_out_kit, common }: &Arguments,
) -> Result<ExitCode> {
    let (mut plan, mut skipped) = (Plan::of(*preset), Vec::new());
    (plan.length, plan.batch) = (common.length(plan.length)?, common.batch(plan.batch));
    command::check_outputs(&[output], &[])?;
    let device = common.device()?;
    let kits = Kits::read(folder, held_out_kit.as_deref(), &mut skipped)?;

    let publish = |mut learner: Learner, run: Run| {
        let (settings, graphs) = learner.export();
        let draft = Draft::new(output, Family::Drums, json!(settings), graphs);
        let tried = kits[1]
            .is_whole()
            .then(|| trial::try_drums(&draft.model()?, &kits[1], run.steps < FEW_STEPS));
        let (trials, mut figures) = tried.transpose()?.unwrap_or_default();
        figures.extend(learner.assess(1));
        let account =
            json!({ "architecture": plan.design, "held_out": kits[1].names(), "figures": figures });
        let findings = Findings {
            account,
            subject: "hits",
            about_examples: "each decoder playing loops that were made of them",
            trials: &trials,
            about_figures: "They are taken on such loops. A label is right if it names every \
                            drum of its hit, and no other.",
            skipped: &skipped,
        };
        draft.publish(common, &run, findings)
    };
    let run = Run::new(*preset, kits[0].names());
    common.train(Learner::new(plan, &kits, device), (run, plan.length), output, publish)
}
