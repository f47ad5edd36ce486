//! `timbrel-train`: makes Timbrel instruments from recordings.

mod data;
mod instrument;
mod loss;
mod machine;
mod net;
mod onnx;
mod progress;
mod train;

use std::process::ExitCode;

use clap::Parser;

/// Makes Timbrel instruments from recordings.
#[derive(Parser)]
#[command(version)]
enum Command {
    /// Train a melodic instrument on recordings of single notes or solo phrases
    Instrument(instrument::Arguments),
}

fn main() -> ExitCode {
    let Command::Instrument(arguments) = Command::parse();
    match instrument::run(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
