//! Runs cargo and other programs in the workspace.

use std::env::consts::EXE_SUFFIX;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Always tests the whole workspace. A subset would be rebuilt, as its features would differ.
pub(crate) fn test_command(trainer: bool) -> Command {
    let mut command = workspace("test", trainer);
    // The bundles have to find their own runtime.
    command.arg("--no-fail-fast").env_remove("TIMBREL_ONNXRUNTIME");
    // The models, presets and zoom of whoever runs the tests stay out of them.
    command.env("TIMBREL_MODELS", target("no-user-folder"));
    command
}

pub(crate) fn workspace(subcommand: &str, trainer: bool) -> Command {
    let mut command = cargo(subcommand);
    command.arg("--workspace");
    match trainer {
        true => command.args(["--features", "timbrel-tests/trainer"]),
        false => command.args(["--exclude", "timbrel-train"]),
    };
    command
}

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the workspace")
}

pub(crate) fn target(name: &str) -> PathBuf {
    root().join("target").join(name)
}

/// A cargo command that builds in target/, whatever cargo is configured to use, because the tests
/// and the docs look there.
pub(crate) fn cargo(subcommand: &str) -> Command {
    cargo_at(&std::env::var_os("CARGO").unwrap_or("cargo".into()), subcommand)
}

/// What `cargo metadata` says of the workspace, with these further flags.
pub(crate) fn metadata(flags: &[&str]) -> Result<serde_json::Value> {
    let mut command = cargo("metadata");
    let output = command.arg("--format-version=1").args(flags).current_dir(root()).output()?;
    ensure!(output.status.success(), "cargo metadata: {}", String::from_utf8_lossy(&output.stderr));
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// Runs one of the programs in tests/examples.
pub(crate) fn example(name: &str) -> Command {
    let mut command = cargo("run");
    command.args(["--quiet", "--package", "timbrel-tests", "--example", name, "--"]);
    command
}

pub(crate) fn cargo_at(program: &OsStr, subcommand: &str) -> Command {
    let mut command = Command::new(program);
    command.args([subcommand, "--locked"]).env("CARGO_TARGET_DIR", root().join("target"));
    command
}

pub(crate) fn run(command: &mut Command) -> Result<()> {
    let program = command.get_program().to_string_lossy().into_owned();
    let status = command.status().with_context(|| format!("cannot run {program}"))?;
    ensure!(status.success(), "{program} failed ({status})");
    Ok(())
}

pub(crate) fn find(program: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH")?;
    let mut paths =
        std::env::split_paths(&folders).map(|f| f.join(format!("{program}{EXE_SUFFIX}")));
    paths.find(|path| path.is_file())
}

/// Runs `command` on a virtual screen if `xvfb-run` is installed, so that no windows pop up.
pub(crate) fn with_display(command: Command) -> Command {
    through(
        "xvfb-run",
        &["--auto-servernum", "--server-args=-screen 0 2560x1440x24 -noreset"],
        command,
    )
}

/// Runs `command` at the lowest priority, if `nice` is installed.
pub(crate) fn in_idle_time(command: Command) -> Command {
    through("nice", &["-n", "19"], command)
}

fn through(wrapper: &str, options: &[&str], command: Command) -> Command {
    let Some(wrapper) = find(wrapper) else { return command };
    let mut wrapped = Command::new(wrapper);
    wrapped.args(options);
    wrapped.arg(command.get_program()).args(command.get_args());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => wrapped.env(name, value),
            None => wrapped.env_remove(name),
        };
    }
    wrapped
}

/// Reports a check that could not run. It has neither passed nor failed.
pub(crate) fn skipped(check: &str, cause: &str) {
    eprintln!("SKIPPED: {check}: {cause}");
}
