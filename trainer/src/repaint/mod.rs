//! The `repaint` command.

mod anchor;
mod critic;
mod crops;
mod generator;
mod learner;
mod preset;
mod rounds;
mod start;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use learner::Learner;
use preset::Preset;
use serde_json::json;
use start::Start;
use timbrel_engine::Runtime;
use timbrel_engine::internal::repaint::Canvas;
use timbrel_engine::internal::say;
use timbrel_engine::model::Family;

use crate::command::{self, Common};
use crate::data::{Music, names, partner};
use crate::draft::{Draft, Findings};
use crate::report::try_music;
use crate::train::{Course, Run, stored_preset};
use crate::work_folder::WorkFolder;

/// In frames: (a tile's length, the margin at each side that covers a generator's receptive field).
const TILE: (usize, usize) = (512, 96);
/// The most held-out recordings that are rendered for each report.
const TRIALS: usize = 4;

#[derive(clap::Args)]
pub struct Arguments {
    /// Music on one instrument; subfolders are read too
    folder_a: PathBuf,
    /// Music on another instrument; the pieces need not be the same
    folder_b: PathBuf,
    /// The model from the first instrument to the second [default: A-to-B.timbrel]
    #[arg(short, long, value_name = "NAME.timbrel")]
    output: Option<PathBuf>,
    /// The model for the reverse direction [default: B-to-A.timbrel, or else NAME-reverse.timbrel]
    #[arg(long, value_name = "NAME.timbrel")]
    reverse: Option<PathBuf>,
    /// The networks, their losses and their schedule
    #[arg(long, value_enum, default_value = "default")]
    preset: Preset,
    /// Files of the same name play the same notes at the same times: learn from those pairs
    #[arg(long)]
    paired: bool,
    /// With pairs: train and write only the first model, in half the time
    #[arg(long, requires = "paired", conflicts_with = "reverse")]
    one_way: bool,
    /// Give each piece that both folders have to one side only, to see what is learned without
    /// pairs
    #[arg(long, conflicts_with = "paired")]
    unshared: bool,
    /// A repainting model to start from [default: the built-in start, for the default CycleGAN]
    #[arg(long, value_name = "MODEL")]
    from: Option<PathBuf>,
    /// With --from a model of these two instruments: the one for the reverse direction
    #[arg(long, value_name = "MODEL", requires = "from", conflicts_with = "one_way")]
    from_reverse: Option<PathBuf>,
    /// With --from-reverse: how firmly the models are held to their starts, 0 to 100; or one weight
    /// for each, with a comma between [default: 0.5]
    #[arg(long, value_name = "WEIGHT", value_delimiter = ',', requires = "from_reverse")]
    tether: Vec<f64>,
    /// The learning rate at its highest, up to 0.1 [default: the preset's]
    #[arg(long, value_name = "RATE")]
    learning_rate: Option<f64>,
    /// Hold out the recordings whose names contain this, such as a player's name; may be repeated
    #[arg(long, value_name = "TEXT")]
    hold_out: Vec<String>,
    /// Start from random weights
    #[arg(long, conflicts_with = "from")]
    cold: bool,
    /// The models' default vocoder, or one for each with a comma between [default: griffin-lim]
    #[arg(long, value_delimiter = ',', value_parser = ["phase", "griffin-lim", "wavenet"])]
    vocoder: Vec<String>,
    /// Make `phase` the default vocoder of the first model only
    #[arg(long)]
    prefer_phase: bool,
    /// Renders put back the attacks that the model drops; or one value for each, with a comma between
    #[arg(long, value_name = "true|false", value_delimiter = ',')]
    keep_attacks: Vec<bool>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    fn check(&self) -> Result<()> {
        let Self { tether, vocoder, keep_attacks, learning_rate, .. } = self;
        let counts = [
            ("tether", tether.len()),
            ("vocoder", vocoder.len()),
            ("keep-attacks", keep_attacks.len()),
        ];
        for (flag, count) in counts {
            ensure!(count <= 2, "--{flag} takes one value, or one for each of the two directions");
        }
        ensure!(
            tether.iter().all(|it| (0.0..=100.0).contains(it)),
            "--tether has to be from 0 to 100"
        );
        let is_in_range = learning_rate.is_none_or(|rate| rate > 0.0 && rate <= 0.1);
        ensure!(is_in_range, "--learning-rate has to be over 0, and at most 0.1");
        Ok(())
    }

    fn outputs(&self) -> Result<[PathBuf; 2]> {
        let [a, b] = [&self.folder_a, &self.folder_b]
            .map(|folder| command::name(&folder.canonicalize().unwrap_or_default()));
        let output = self.output.clone().unwrap_or(format!("{a}-to-{b}.timbrel").into());
        let name = command::name(&output);
        let back = match name.split_once("-to-") {
            Some((from, to)) if from != to => format!("{to}-to-{from}.timbrel"),
            _ => format!("{name}-reverse.timbrel"),
        };
        let outputs = [output.clone(), self.reverse.clone().unwrap_or(output.with_file_name(back))];
        let written = outputs.each_ref().map(PathBuf::as_path);
        command::check_outputs(
            &written[..if self.one_way { 1 } else { 2 }],
            &[&self.from, &self.from_reverse],
        )?;
        Ok(outputs)
    }
}

/// The value of a flag that has one for both directions, or one for each.
fn for_direction<T>(values: &[T], from: usize) -> Option<&T> {
    values.get(from).or(values.first())
}

/// Checks that every recording has a partner, and sorts them so that partners share an index.
fn pair_up(music: &mut [Music]) -> Result<()> {
    for Music { training, held_out } in &mut *music {
        for pieces in [training, held_out] {
            pieces.sort_by_key(|piece| Path::new(&piece.name).with_extension(""));
        }
    }
    let [a, b] = [&music[0], &music[1]].map(|music| [&music.training, &music.held_out]);
    for (own, others) in a.iter().zip(&b).chain(b.iter().zip(&a)) {
        let unpaired = own.iter().find(|piece| partner(piece, others).is_none());
        if let Some(piece) = unpaired.or(own.get(others.len())) {
            bail!(
                "--paired needs one file of the same name and length in each folder, and {} has none",
                piece.stem.path.display()
            );
        }
    }
    Ok(())
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let Arguments { folder_a, folder_b, preset, paired, prefer_phase, common, .. } = arguments;
    let outputs = arguments.outputs()?;
    arguments.check()?;
    let (preset, is_old) = match stored_preset(&WorkFolder::beside(&outputs[0])?.checkpoint()) {
        // An older release's `default` checkpoint is what is now `classic`, and resumes as that.
        Some(name) if name == "default" && matches!(preset, Preset::Default) => {
            (&Preset::Classic, true)
        }
        _ => (preset, false),
    };
    let is_new_cycle_gan = matches!(preset, Preset::Default) && !paired;
    let start = match &arguments.from {
        Some(name) => Some(Start::find(name)?),
        None => (is_new_cycle_gan && !arguments.cold).then(Start::built_in).transpose()?,
    };
    let reverse = arguments.from_reverse.as_deref().map(Start::find).transpose()?;
    let mut plan = preset.plan(*paired);
    (plan.length, plan.batch) = (common.length(plan.length)?, common.batch(plan.batch));
    plan.learning_rate = arguments.learning_rate.unwrap_or(plan.learning_rate);
    let (device, mut skipped) = (common.device()?, Vec::new());
    // The report needs the runtime, so fail now if it is missing, not after training.
    Runtime::load()?;
    let mut music = Music::read(&[folder_a, folder_b], plan.bins, &mut skipped)?;
    Music::hold_out(&mut music, &arguments.hold_out)?;
    if *paired {
        pair_up(&mut music)?;
    } else if arguments.unshared {
        Music::unshare(&mut music)?;
    }
    let recordings = music.iter().flat_map(|music| names(&music.training)).collect();
    let mut run = Run::new(if is_old { Preset::Default } else { *preset }, recordings);
    run.preset += if *paired { " --paired" } else { "" };
    run.preset.extend(arguments.learning_rate.map(|rate| format!(" --learning-rate {rate}")));
    run.preset.extend(arguments.tether.iter().map(|weight| format!(" --tether {weight}")));
    let mut learner = Learner::new(plan, &music, device);
    learner.directions = if arguments.one_way { 1 } else { 2 };
    for (from, tether) in learner.tethers.iter_mut().enumerate() {
        *tether = *for_direction(&arguments.tether, from).unwrap_or(tether);
    }
    if let Some(start) = start {
        learner.begin_from(&start, reverse.as_ref())?;
        run.preset += &format!(" --from {}", start.name);
        (run.started_from, run.inherited_credits) = (Some(start.name), start.credits);
        if let Some(Start { name, mut credits, .. }) = reverse {
            run.preset += &format!(" --from-reverse {name}");
            credits.retain(|line| !run.inherited_credits.contains(line));
            run.inherited_credits.extend(credits);
        }
    } else if is_new_cycle_gan {
        run.preset += " --cold";
    }
    let publish = |mut learner: Learner, run: Run| {
        let canvas = Canvas { bins: plan.bins, frames: TILE.0, margin: TILE.1 };
        learner.conclude();
        let held_out_losses = learner.assess(0);
        held_out_losses.iter().for_each(|(name, loss)| say!("{name} {loss:.3}"));
        for (from, output) in outputs.iter().enumerate().take(learner.directions) {
            let mut settings = json!(canvas);
            let phase = (*prefer_phase && from == 0).then_some("phase");
            let named = for_direction(&arguments.vocoder, from);
            if let Some(vocoder) = phase.or(named.map(String::as_str)) {
                settings["vocoder"] = json!(vocoder);
            }
            if let Some(keeps) = for_direction(&arguments.keep_attacks, from) {
                settings["keep_attacks"] = json!(keeps);
            }
            let graphs = vec![("generator".to_owned(), learner.export(from, canvas))];
            let mut draft = Draft::new(output, Family::Polyphonic, settings, graphs);
            let (held_out, targets) = (&music[from].held_out, &music[1 - from].held_out);
            let sources: Vec<_> = (held_out.iter())
                .map(|piece| {
                    (&piece.name[..], &piece.stem, partner(piece, targets).map(|p| &p.stem))
                })
                .collect();
            let (trials, mut figures) = try_music(&draft.model()?, &sources, TRIALS)?;
            figures.extend(held_out_losses.clone());
            draft.manifest.statistics =
                json!({ "source": learner.ports[from][0], "target": learner.ports[from][1] });
            let account = json!({
                "method": if *paired { "paired" } else { "CycleGAN, unpaired" },
                "started_from": run.started_from,
                "architecture": plan.design,
                "adversary": plan.adversary,
                "held_out": names(held_out),
                "figures": figures,
            });
            let findings = Findings {
                account,
                subject: if *paired { "recordings, in pairs" } else { "recordings, unpaired" },
                about_examples: "the model's render of them",
                trials: &trials,
                about_figures: "Distances are to the file of the same name in the other folder. They \
                                mean something only if it plays the same notes at the same times.",
                skipped: &skipped,
            };
            draft.publish(common, &run, findings)?;
        }
        Ok(())
    };
    common.train(learner, (run, plan.length), &outputs[0], publish)
}
