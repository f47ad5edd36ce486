//! Checks the bundles in our own hosts, and in the validators that are installed.

use std::env::consts::OS;
use std::process::Command;

use anyhow::Result;

use crate::bundle::apple::UNIT;
use crate::commands::{find, run, target, test_command, with_display};

/// The tests in `tests/tests` that load a bundle.
const HOST_TESTS: [&str; 8] =
    ["clap", "controls", "instruments", "midi", "state", "systems", "vst3", "window"];

pub fn validate(trainer: bool) -> Result<()> {
    let mut tests = test_command(trainer);
    tests.args(HOST_TESTS.iter().flat_map(|name| ["--test", name]));
    run(&mut tests)?;
    if OS == "linux" && find("xvfb-run").is_some() {
        let mut tests = test_command(trainer);
        tests.args(["--test", "window", "--", "--ignored", "--test-threads=1"]);
        run(&mut with_display(tests))?;
    } else {
        eprintln!("The editor's window was not tested: that needs Linux and xvfb-run");
    }
    for (name, arguments, bundle) in [
        ("clap-validator", &["validate"][..], "Timbrel.clap"),
        // One test changes the instrument and the back end in each of 500 blocks, and waits for every load.
        (
            "pluginval",
            &["--strictness-level", "8", "--timeout-ms", "600000", "--validate"],
            "Timbrel.vst3",
        ),
    ] {
        let Some(program) = find(name) else {
            eprintln!("{name} is not on PATH, and did not run");
            continue;
        };
        let mut validator = Command::new(program);
        validator.args(arguments).arg(target("bundled").join(bundle));
        run(&mut with_display(validator))?;
    }
    if OS == "macos" {
        // It finds only what is installed.
        run(Command::new(target("bundled/timbrel")).arg("install"))?;
        let _ = Command::new("killall").args(["-9", "AudioComponentRegistrar"]).status();
        run(Command::new("auval").arg("-v").args(UNIT))?;
    }
    Ok(())
}
