//! Checks the bundles in the validators that are installed.

use std::env::consts::OS;
use std::process::Command;

use anyhow::Result;

use crate::bundle::apple::{UNITS, host};
use crate::commands::{find, run, skipped, target, with_display};

pub fn validate() -> Result<()> {
    // The timeout is long because one test changes the instrument and the back end in each of
    // 500 blocks, and waits for every load.
    let strictly = ["--strictness-level", "8", "--timeout-ms", "600000", "--validate"];
    for (name, arguments, bundle) in [
        ("clap-validator", &["validate"][..], "Timbrel.clap"),
        ("pluginval", &strictly, "Timbrel.vst3"),
        ("pluginval", &strictly, "Timbrel Instrument.vst3"),
    ] {
        let Some(program) = find(name) else {
            skipped(name, "it is not on PATH");
            continue;
        };
        let mut validator = Command::new(program);
        validator.args(arguments).arg(target("bundled").join(bundle));
        run(&mut with_display(validator))?;
        eprintln!("PASSED: {name}, on {bundle}");
    }
    if OS == "macos" {
        let checks = ["state", "layouts", "restart", "tail", "reset", "midi", "bypass"];
        host::check(&target("bundled/Timbrel.component"), &checks)?;
        eprintln!("PASSED: our own host, on Timbrel.component");
        // auval finds only installed plugins.
        run(Command::new(target("bundled/timbrel")).arg("install"))?;
        let _ = Command::new("killall").args(["-9", "AudioComponentRegistrar"]).status();
        UNITS.iter().try_for_each(|unit| run(Command::new("auval").arg("-v").args(unit.ids)))?;
        eprintln!("PASSED: auval");
    }
    Ok(())
}
