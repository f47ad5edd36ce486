//! How well a singer's pitch and notes are found. Run by `cargo xtask note-eval RECORDING`.
//!
//! Beside the recording lie NAME.f0.csv, whose rows are a time in seconds and a pitch in Hz, or 0
//! for none, and NAME.notes.csv, whose rows begin with a note's start and pitch in the same units.

use std::fs;
use std::path::{Path, PathBuf};

use timbrel_engine::Resampler;
use timbrel_tests::clap::Host;
use timbrel_tests::signal::{Audio, hz};
use timbrel_tests::{analyzed, command, succeeds};

const RATE: u32 = 48_000;
const BLOCK: usize = 128;
const REACH_S: f64 = 0.05;
const REACH_CENTS: f64 = 50.0;

/// (time in seconds, pitch in Hz).
type Point = (f64, f64);

fn rows(path: &Path) -> Vec<Point> {
    let text = fs::read_to_string(path).unwrap_or_else(|it| panic!("{}: {it}", path.display()));
    let row = |line: &str| {
        let mut numbers = line.split(',').map(|field| field.trim().parse().ok());
        Some((numbers.next()??, numbers.next()??))
    };
    text.lines().filter_map(row).collect()
}

fn is_in_tune(a: &Point, b: &Point) -> bool {
    1200.0 * (a.1 / b.1).log2().abs() <= REACH_CENTS
}

/// The share of the voiced labels with which the nearest row of `timbrel analyze` agrees.
fn pitch_accuracy(recording: &Path, latency: &str) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let arguments = format!("analyze -o out.csv --latency {latency}");
    succeeds(command("timbrel", folder.path(), &arguments).arg(recording));
    let found = rows(&folder.path().join("out.csv"));
    let mut truth = rows(&recording.with_extension("f0.csv"));
    truth.retain(|label| label.1 > 0.0);
    let is_right = |label: &&Point| {
        let gap = |row: &Point| (row.0 - label.0).abs();
        let nearest = found.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)));
        nearest.is_some_and(|row| is_in_tune(row, label))
    };
    truth.iter().filter(is_right).count() as f64 / truth.len() as f64
}

/// The notes that a bounce of the plugin sends, without Look ahead.
fn sent(input: &Audio, latency: &str, aligned: &str) -> Vec<Point> {
    let mut host = Host::bouncing();
    host.activate(RATE, BLOCK);
    host.automate(0, "Look ahead", "Off");
    host.automate(0, "Align MIDI", aligned);
    host.change_latency(latency, RATE, BLOCK);
    host.reset();
    host.play(&input.clone().stereo(), || BLOCK);
    host.notes.iter().filter(|it| it.on).map(|it| (it.time_s, hz(it.key.into()))).collect()
}

fn written(input: &Audio, flags: &str) -> Vec<Point> {
    let note = |(key, start_ms, _): (u8, u32, u32)| (f64::from(start_ms) / 1e3, hz(key.into()));
    analyzed(input, flags).into_iter().map(note).collect()
}

/// Each labelled note is matched by at most one that was found.
fn f_measure(truth: &[Point], mut found: Vec<Point>) -> f64 {
    let all = truth.len() + found.len();
    let is_found = |note: &&Point| {
        let is_it = |it: &Point| (it.0 - note.0).abs() <= REACH_S && is_in_tune(it, note);
        found.iter().position(is_it).map(|n| found.remove(n)).is_some()
    };
    2.0 * truth.iter().filter(is_found).count() as f64 / all as f64
}

fn main() {
    let recording = PathBuf::from(std::env::args_os().nth(1).expect("it takes a recording"));
    let (own, truth) = (Audio::downmixed(&recording), rows(&recording.with_extension("notes.csv")));
    let at_the_rate =
        Audio::mono(RATE, Resampler::new(own.rate, RATE).unwrap().convert(&own.channels[0]));
    for latency in ["Studio", "Live"] {
        println!("{latency}: pitch {:.3}", pitch_accuracy(&recording, latency));
        for (way, found) in [
            ("MIDI out", sent(&at_the_rate, latency, "Off")),
            ("with Align MIDI", sent(&at_the_rate, latency, "On")),
            ("a MIDI file", written(&own, &format!("--latency {latency}"))),
            ("without Look ahead", written(&own, &format!("--latency {latency} --no-look-ahead"))),
        ] {
            let (count, score) = (found.len(), f_measure(&truth, found));
            println!("  {way}: note F-measure {score:.2}, {count} notes for {}", truth.len());
        }
    }
}
