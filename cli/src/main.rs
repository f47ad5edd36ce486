//! The `timbrel` command, which renders and analyses audio files.
// Messages go through `say!`, which escapes the control characters in names.
#![warn(clippy::print_stderr)]

mod analyze;
mod batch;
mod doctor;
mod files;
mod fit;
mod flags;
mod install;
mod midi;
mod models;
mod plan;
mod render;
mod track;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use timbrel_engine::internal::say;

const EXAMPLES: &str = "Examples:
  timbrel models
  timbrel render vocal.wav -o violin.wav --model violin
  timbrel analyze vocal.wav -o vocal.mid";
const RENDER_EXAMPLES: &str = "Examples:
  timbrel render vocal.wav -o violin.wav --model violin --learn
  timbrel render memo.m4a -o out/ --model violin --model flute --channels 2 --rate 48000
  timbrel render takes -o stems --model trumpet --format flac --depth 16
  timbrel render --model cello --room 0.6 --save-preset \"Far cello\"
  timbrel render vocal.wav -o cello.wav --preset far-cello
  timbrel render guitar.wav -o strings.wav --model strings --mode chords
  timbrel render song.mid -o song.wav --track 1=flute
  timbrel render vocal.take -o violin.wav --model violin
  timbrel render solo.mid -o solo.wav --model violin --technique pizzicato
  timbrel render piano.wav -o harpsichord.flac --model piano-to-harpsichord
  timbrel render loop.wav -o kit.wav --model drums --stems --midi kit.mid
  timbrel render beatbox.wav -o kit.wav --model drums --kit electronic --examples my-sounds";
const ANALYZE_EXAMPLES: &str = "Examples:
  timbrel analyze vocal.wav -o vocal.csv
  timbrel analyze vocal.wav -o vocal.mid --tempo 96
  timbrel analyze vocal.wav -o vocal.take --tempo 96
  timbrel analyze takes -o notes --format mid
  timbrel analyze guitar.wav -o guitar.mid --mode chords
  timbrel analyze loop.wav --labels loop.txt";
const FIT_EXAMPLES: &str = "Examples:
  timbrel fit duduk-stem.wav -o duduk.timbrel
  timbrel render vocal.wav -o duduk.wav --model duduk.timbrel";
const COMPLETION_EXAMPLES: &str = "Examples:
  source <(timbrel completions bash)
  timbrel completions fish > ~/.config/fish/completions/timbrel.fish";

/// Plays what you sang or played on another instrument.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
enum Command {
    /// Play recordings, takes or MIDI files on an instrument
    #[command(after_help = RENDER_EXAMPLES)]
    Render(Box<render::Arguments>),
    /// Write a recording's pitch and loudness as CSV, its notes as MIDI or a take, or its hits as labels
    #[command(after_help = ANALYZE_EXAMPLES)]
    Analyze(analyze::Arguments),
    /// Make an instrument of your own from a recording
    #[command(after_help = FIT_EXAMPLES)]
    Fit(fit::Arguments),
    /// List the built-in models, and those in your Timbrel folder
    Models(models::Arguments),
    /// Copy the plugins that lie beside this program to where DAWs look for them
    Install(install::Arguments),
    /// Remove the installed plugins
    Uninstall(install::Arguments),
    /// Try each back end, and say how fast it is and where the plugins are installed
    Doctor,
    /// Print a shell's completion script
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions { shell: clap_complete::Shell },
}

/// Like `Command::parse`, but a complaint does not echo an argument's control characters.
fn parse() -> Command {
    let is_plain = std::env::args_os().all(|it| !it.to_string_lossy().contains(char::is_control));
    Command::try_parse().unwrap_or_else(|error| {
        if is_plain || !error.use_stderr() {
            error.exit();
        }
        error.to_string().lines().for_each(|line| say!("{line}"));
        std::process::exit(error.exit_code())
    })
}

fn main() -> ExitCode {
    let result = match parse() {
        Command::Render(arguments) => render::run(&arguments),
        Command::Analyze(arguments) => analyze::run(&arguments),
        Command::Fit(arguments) => fit::run(&arguments),
        Command::Models(arguments) => models::run(&arguments),
        Command::Install(arguments) => install::install(&arguments),
        Command::Uninstall(arguments) => install::uninstall(&arguments),
        Command::Doctor => doctor::run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "timbrel", &mut script);
            files::print(&String::from_utf8_lossy(&script))
        }
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
