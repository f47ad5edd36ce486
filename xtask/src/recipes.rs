//! Trains the shipped models again.

use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::bundle;
use crate::commands::{run, target};
use crate::packages::{self, Group};

/// Trains a shipped model. Its name determines which kind of model it is.
pub fn train_model(name: &str, folder: PathBuf, more: &[String]) -> Result<()> {
    let (kind, folders) = match name.trim_start_matches("start/").split_once("-to-") {
        Some((from, to)) => ("repaint", vec![folder.join(from), folder.join(to)]),
        None if name == "drums" => (name, vec![folder]),
        None if name.ends_with("vocoder") => ("vocoder", vec![folder]),
        None => ("instrument", vec![folder]),
    };
    train(kind, &format!("models/{name}.timbrel"), &folders, more)
}

/// Builds the bank of notes, labels the real guitars, and then trains the chord tracker on both.
pub fn chord_tracker(scores: PathBuf, notes: PathBuf, soundfonts: &[PathBuf]) -> Result<()> {
    packages::install(&[Group::Checks, Group::BasicPitch])?;
    run(packages::python()
        .args(["-B", "models/music/label.py"])
        .args([notes.join("real-music/guitar"), target("labelled")]))?;
    run(packages::python()
        .args(["-B", "models/music/bank.py"])
        .args([notes, target("bank")])
        .args(soundfonts))?;
    let labelled = [format!("--labelled={}", target("labelled").display())];
    train("chord-tracker", "models/tracker/chords.onnx", &[target("bank"), scores], &labelled)
}

/// The recipe lies beside the model, and holds one argument on each line. In a value,
/// `FOLDER` stands for the first of `folders`.
pub fn train(kind: &str, model: &str, folders: &[PathBuf], more: &[String]) -> Result<()> {
    let path = Path::new(model).with_extension("recipe").display().to_string();
    let recipe = std::fs::read_to_string(&path).with_context(|| format!("cannot read {path}"))?;
    bundle::bundle(true)?;
    let mut trainer = Command::new(target("bundled").join(format!("timbrel-train{EXE_SUFFIX}")));
    trainer.arg(kind).args(folders).arg(format!("--output={model}"));
    let folder = format!("={}", folders[0].display());
    run(trainer.args(recipe.lines().map(|line| line.replace("=FOLDER", &folder))).args(more))
}
