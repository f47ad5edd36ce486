//! Runs cargo and other programs in the workspace.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Always the whole workspace: fewer packages would be built again, with other features.
pub(crate) fn test_command() -> Command {
    let mut command = cargo("test");
    // The bundles have to find their own runtime.
    command.args(["--workspace", "--no-fail-fast"]).env_remove("TIMBREL_ONNXRUNTIME");
    command
}

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the workspace")
}

pub(crate) fn target(name: &str) -> PathBuf {
    root().join("target").join(name)
}

/// The tests and the docs look in target/, wherever cargo is set to build.
pub(crate) fn cargo(subcommand: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args([subcommand, "--locked"]).env("CARGO_TARGET_DIR", root().join("target"));
    command
}

pub(crate) fn run(command: &mut Command) -> Result<()> {
    let program = command.get_program().to_string_lossy().into_owned();
    let status = command.status().with_context(|| format!("cannot run {program}"))?;
    ensure!(status.success(), "{program} failed ({status})");
    Ok(())
}
