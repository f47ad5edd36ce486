//! `timbrel`: audio files in and out.

mod analyze;
mod controls;
mod engine;
mod files;
mod midi;
mod models;
mod offline;
mod render;

use std::process::ExitCode;

use clap::Parser;

/// Plays what you sang or played on another instrument.
#[derive(Parser)]
#[command(version)]
enum Command {
    /// Play recordings on an instrument
    Render(Box<render::Arguments>),
    /// Write a recording's pitch and loudness as CSV, its notes as MIDI, or its hits as labels
    Analyze(analyze::Arguments),
    /// List the built-in models
    Models(models::Arguments),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Render(arguments) => render::run(&arguments),
        Command::Analyze(arguments) => analyze::run(&arguments),
        Command::Models(arguments) => models::run(&arguments),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
