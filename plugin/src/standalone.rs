//! Timbrel without a DAW: from an audio interface, to an audio interface.

use std::process::ExitCode;

use nice_plug::prelude::nice_export_standalone_with_args;
use timbrel_plugin::Timbrel;

/// Our defaults, as (a flag's spellings, value). Each applies unless the user gives that flag.
/// nice-plug's own defaults connect no input, and have too much latency to play through.
const DEFAULTS: [(&[&str], &str); 3] = [
    (&["--connect-jack-inputs"], "system:capture_1"),
    (&["--period-size", "-p"], "256"),
    (&["--input-latency"], "0.015"),
];

fn main() -> ExitCode {
    let mut arguments: Vec<String> =
        std::env::args_os().map(|argument| argument.to_string_lossy().into()).collect();
    for (flags, value) in DEFAULTS {
        if !arguments.iter().any(|given| flags.iter().any(|flag| given.starts_with(flag))) {
            arguments.push(format!("{}={value}", flags[0]));
        }
    }
    let played = nice_export_standalone_with_args::<Timbrel, _>(arguments);
    if played { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
