//! How many of a beatboxer's hits get the right drum. Run by `cargo xtask beatbox-eval TAKES`.
//!
//! Beside each recording lies a .csv file with a heading, and then a start in seconds and a sound
//! in each row. A kick, a snare or a hi-hat is right if it is the only hit near its start, and
//! names that drum alone.

use std::fs;
use std::path::Path;

use timbrel_tests::clap::Host;
use timbrel_tests::signal::Audio;
use timbrel_tests::{command, succeeds};

const REACH_S: f64 = 0.05;
/// The first hits of each drum that are taught. They do not count in the taught figure.
const EXAMPLES: usize = 5;
/// Each drum's name, and its MIDI keys.
const DRUMS: [(&str, &[u16]); 3] = [("kick", &[36]), ("snare", &[38]), ("hihat", &[42, 46])];
const WAYS: [&str; 5] = ["file", "taught", "Look ahead", "Studio", "Live"];

/// (start, drum).
type Hit = (f64, String);

fn rows(text: &str, separator: char) -> Vec<Hit> {
    let row = |line: &str| {
        let (start, drum) = (line.split(separator).next()?, line.rsplit(separator).next()?);
        Some((start.parse().ok()?, drum.trim().replace("open-", "")))
    };
    text.lines().filter_map(row).collect()
}

fn in_a_file(recording: &Path, examples: &[Hit]) -> Vec<Hit> {
    let folder = tempfile::tempdir().unwrap();
    let mut analyze = command("timbrel", folder.path(), "analyze --labels out.txt");
    if !examples.is_empty() {
        let labels = examples.iter().map(|(start, drum)| format!("{start} {drum}\n"));
        fs::write(folder.path().join("few.txt"), String::from_iter(labels)).unwrap();
        analyze.args(["--examples", "few.txt"]);
    }
    succeeds(analyze.arg(recording));
    rows(&fs::read_to_string(folder.path().join("out.txt")).unwrap(), '\t')
}

/// The notes that a bounce of the plugin sends.
fn in_the_plugin(recording: &Path, latency: &str, look_ahead: &str) -> Vec<Hit> {
    let input = Audio::downmixed(recording).stereo();
    let (rate, mut host) = (input.rate, Host::bouncing());
    host.activate(rate, 512);
    host.automate(0, "Mode", "Drums");
    host.automate(0, "Look ahead", look_ahead);
    host.change_latency(latency, rate, 512);
    host.reset();
    host.play(&input, || 512);
    let drum = |key| DRUMS.iter().find(|drum| drum.1.contains(&key)).unwrap().0.into();
    host.notes.iter().filter(|note| note.on).map(|note| (note.time_s, drum(note.key))).collect()
}

/// For each of [`WAYS`], [the hits that are right, all that count, those played where no sound is].
fn score(recording: &Path) -> [[usize; 3]; WAYS.len()] {
    let sounds = rows(&fs::read_to_string(recording.with_extension("csv")).unwrap(), ',');
    let of = |drum| sounds.iter().filter(move |sound| sound.1 == drum).cloned();
    let examples = Vec::from_iter(DRUMS.iter().flat_map(|drum| of(drum.0).take(EXAMPLES)));
    let is_near = |a: &Hit, b: &Hit| (a.0 - b.0).abs() <= REACH_S;
    let count = |found: Vec<Hit>, skipped| {
        let truth = Vec::from_iter(DRUMS.iter().flat_map(|drum| of(drum.0).skip(skipped)));
        let is_right =
            |it: &&Hit| found.iter().filter(|hit| is_near(hit, it)).map(|hit| &hit.1).eq([&it.1]);
        let is_added = |hit: &&Hit| !sounds.iter().any(|sound| is_near(hit, sound));
        [truth.iter().filter(is_right).count(), truth.len(), found.iter().filter(is_added).count()]
    };
    [
        count(in_a_file(recording, &[]), 0),
        count(in_a_file(recording, &examples), EXAMPLES),
        count(in_the_plugin(recording, "Studio", "On"), 0),
        count(in_the_plugin(recording, "Studio", "Off"), 0),
        count(in_the_plugin(recording, "Live", "Off"), 0),
    ]
}

fn print(name: &str, scores: [[usize; 3]; WAYS.len()]) {
    let cell = |(way, [right, all, added]): (&str, [usize; 3])| {
        format!("{way} {:.3} of {all}, {added} added", right as f64 / all as f64)
    };
    println!("{name}: {}", Vec::from_iter(WAYS.into_iter().zip(scores).map(cell)).join("; "));
}

fn main() {
    let folder = std::env::args_os().nth(1).expect("it takes a folder of recordings");
    let mut paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    paths.retain(|it| *it != it.with_extension("csv") && it.with_extension("csv").exists());
    paths.sort();
    let mut sums = [[0; 3]; WAYS.len()];
    for path in &paths {
        let scores = score(path);
        print(&path.file_stem().unwrap().to_string_lossy(), scores);
        sums.as_flattened_mut().iter_mut().zip(scores.as_flattened()).for_each(|(a, b)| *a += b);
    }
    print("all", sums);
}
