//! Compares this build's processor time with an earlier commit's.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::commands::{cargo, example, run, target};
use crate::{bundle, demo};

/// `clip` is a recording, in place of the built-in tune.
pub fn compare(commit: &str, clip: Option<PathBuf>) -> Result<()> {
    let copy = target("against");
    if !copy.exists() {
        run(Command::new("git")
            .args(["clone", "--quiet", "--shared", "--no-checkout", "."])
            .arg(&copy))
        .context("comparing needs git, and the project's history")?;
    }
    run(Command::new("git").current_dir(&copy).args(["checkout", "--quiet", "--detach", commit]))?;
    let mut build = cargo("run");
    build.current_dir(&copy).env("CARGO_TARGET_DIR", copy.join("target"));
    run(build.args(["--quiet", "--package", "xtask", "--", "bundle"]))?;
    bundle::bundle(false)?;
    run(example("against").args([
        copy.join("target/bundled"),
        target("bundled"),
        clip.map_or_else(demo::tune, Ok)?,
    ]))
}
