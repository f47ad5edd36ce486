//! `timbrel-train`: makes Timbrel instruments from recordings.
// Messages go through `say!`, which escapes the control characters in names.
#![cfg_attr(not(test), warn(clippy::print_stderr))]

mod command;
mod data;
mod draft;
mod drums;
mod hits;
mod instrument;
mod kit;
mod loss;
mod machine;
mod net;
mod onnx;
mod random;
mod repaint;
mod report;
mod tracker;
mod train;
mod vocoder;
mod work_folder;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use timbrel_engine::internal::say;

const EXAMPLES: &str = "Examples:
  timbrel-train instrument my-recordings -o horn.timbrel --minutes 10
  timbrel-train repaint piano guitar
  timbrel-train drums my-kit -o my-kit.timbrel";

/// Makes Timbrel instruments from recordings.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
enum Command {
    /// Train a melodic instrument on recordings of single notes or solo phrases
    Instrument(Box<instrument::Arguments>),
    /// Train two models that repaint each instrument's recordings as the other
    #[command(alias = "polyphonic")]
    Repaint(repaint::Arguments),
    /// Train a WaveNet that makes sound from a spectrogram
    Vocoder(vocoder::Arguments),
    /// Train a model that plays any rhythm on kick, snare and hi-hat
    Drums(drums::Arguments),
    /// Train the pitch tracker that is built in for Live latency
    Tracker(tracker::Arguments),
    /// Train the tracker that is built in for Chords mode
    ChordTracker(tracker::chords::Arguments),
    /// Train the networks that are built in for hearing drum hits
    Hits(hits::Arguments),
    /// Fit one of the built-in kits to recorded hits
    Kit(kit::Arguments),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

fn main() -> ExitCode {
    let command = Command::parse();
    // libtorch's failures, such as a full GPU, arrive as panics with a C++ trace.
    std::panic::set_hook(Box::new(|panic| {
        let cause = panic.payload_as_str().and_then(|text| text.split("\\n").next());
        let place = panic.location().map(ToString::to_string);
        say!("error: {} (at {})", cause.unwrap_or_default(), place.unwrap_or_default());
    }));
    let result = match command {
        Command::Instrument(arguments) => instrument::run(&arguments),
        Command::Repaint(arguments) => repaint::run(&arguments),
        Command::Vocoder(arguments) => vocoder::run(&arguments),
        Command::Drums(arguments) => drums::run(&arguments),
        Command::Tracker(arguments) => tracker::run(&arguments).map(|()| ExitCode::SUCCESS),
        Command::ChordTracker(arguments) => tracker::chords::run(&arguments),
        Command::Hits(arguments) => hits::run(&arguments).map(|()| ExitCode::SUCCESS),
        Command::Kit(arguments) => kit::run(&arguments),
        Command::Completions { shell } => {
            let (mut command, mut to) = (Command::command(), std::io::stdout());
            clap_complete::generate(shell, &mut command, "timbrel-train", &mut to);
            Ok(ExitCode::SUCCESS)
        }
    };
    match result {
        Ok(code) => code,
        Err(error) => {
            say!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
