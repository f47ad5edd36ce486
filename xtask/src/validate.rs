//! Checks the bundles in our own hosts, and in the validators that are installed.

use std::env::consts::{EXE_SUFFIX, OS};
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::commands::{run, target, test_command};

/// The tests in `tests/tests` that load a bundle.
const HOST_TESTS: [&str; 7] =
    ["clap", "controls", "instruments", "midi", "state", "vst3", "window"];

pub fn validate() -> Result<()> {
    let mut tests = test_command();
    tests.args(HOST_TESTS.iter().flat_map(|name| ["--test", name]));
    run(&mut tests)?;
    if OS == "linux" && find("xvfb-run").is_some() {
        let mut tests = test_command();
        tests.args(["--test", "window", "--", "--ignored", "--test-threads=1"]);
        run(&mut with_display(tests))?;
    } else {
        eprintln!("The editor's window was not tested: that needs Linux and xvfb-run");
    }
    for (name, arguments, bundle) in [
        ("clap-validator", &["validate"][..], "Timbrel.clap"),
        ("pluginval", &["--strictness-level", "8", "--validate"], "Timbrel.vst3"),
    ] {
        let Some(program) = find(name) else {
            eprintln!("{name} is not on PATH, and did not run");
            continue;
        };
        let mut validator = Command::new(program);
        validator.args(arguments).arg(target("bundled").join(bundle));
        run(&mut with_display(validator))?;
    }
    Ok(())
}

fn find(program: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH")?;
    let mut paths =
        std::env::split_paths(&folders).map(|f| f.join(format!("{program}{EXE_SUFFIX}")));
    paths.find(|path| path.is_file())
}

/// On a virtual screen if there is one to be had, so that no windows pop up.
fn with_display(command: Command) -> Command {
    let Some(xvfb) = find("xvfb-run") else { return command };
    let mut wrapped = Command::new(xvfb);
    wrapped.args(["--auto-servernum", "--server-args=-screen 0 2560x1440x24 -noreset"]);
    wrapped.arg(command.get_program()).args(command.get_args());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => wrapped.env(name, value),
            None => wrapped.env_remove(name),
        };
    }
    wrapped
}
