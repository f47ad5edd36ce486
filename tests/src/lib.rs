//! Helpers for the end-to-end tests, which drive what `cargo xtask test` has
//! built into target/bundled.
#![allow(missing_docs, reason = "test helpers")]

pub mod clap;
pub mod signal;
pub mod vst3;

use std::env::consts::EXE_SUFFIX;
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use midly::{MidiMessage, Smf, TrackEventKind};
use signal::Audio;

/// A value that is not the default for each of the sound's parameters. The first
/// seven are those of version 0.1.
pub const SETTINGS: [(&str, &str); 21] = [
    ("Instrument", "Violin"),
    ("Octave", "+1"),
    ("Transpose", "7.0 st"),
    ("Gate", "-50.0 dB"),
    ("Room", "80.0 %"),
    ("Mix", "60.0 %"),
    ("Output", "-6.0 dB"),
    ("Morph to", "Flute"),
    ("Morph", "40.0 %"),
    ("Key", "Eb"),
    ("Scale", "Minor pentatonic"),
    ("Snap", "75.0 %"),
    ("Glide", "120.0 ms"),
    ("Dynamics", "50.0 %"),
    ("Brightness", "-50.0 %"),
    ("Breath", "150.0 %"),
    ("Vibrato", "25.0 ct"),
    ("Vibrato rate", "7.0 Hz"),
    ("Width", "175.0 %"),
    ("Articulation", "35.0 %"),
    ("Tuning", "432.0 Hz"),
];

/// The flags for Studio with Look ahead, for Studio without it, and for Live.
pub const TIMINGS: [&str; 3] = ["", "--no-look-ahead", "--latency live"];

pub fn target(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("target").join(name);
    let path = std::path::absolute(path).unwrap();
    assert!(path.exists(), "{} is missing: run `cargo xtask test`", path.display());
    path
}

/// A file of the bundle. One that was built on another system has a folder of its own.
pub fn bundled(name: &str) -> PathBuf {
    target(&format!("{}/{name}", option_env!("TIMBREL_BUNDLED").unwrap_or("bundled")))
}

/// A program that is run in `folder`, with `folder/Timbrel` for the user's folder, and with no other
/// variable set but those that Windows cannot do without.
pub fn bare(program: &Path, folder: &Path) -> Command {
    let mut command = Command::new(program);
    let needed = ["SystemRoot", "TEMP"].into_iter().filter(|_| cfg!(windows));
    // The folder of whoever runs the tests stays out of them.
    command.env_clear().current_dir(folder).env("TIMBREL_MODELS", "Timbrel");
    command.envs(needed.filter_map(|name| Some((name, std::env::var_os(name)?))));
    command
}

/// A bundled command, run so.
pub fn command(name: &str, folder: &Path, arguments: &str) -> Command {
    let mut command = bare(&bundled(&format!("{name}{EXE_SUFFIX}")), folder);
    command.args(arguments.split_whitespace());
    command
}

/// One of the scripts in tests/python.
pub fn python(script: &str, folder: &Path) -> Command {
    let program = if cfg!(windows) { "python/Scripts/python.exe" } else { "python/bin/python" };
    let mut command = Command::new(target(program));
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("python").join(script));
    command.current_dir(folder);
    command
}

/// Runs a command that has to succeed, and gives what it printed.
pub fn succeeds(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Runs a command that has to end in an error, not a crash, naming all `causes`.
pub fn fails(command: &mut Command, causes: &[&str]) {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        matches!(output.status.code(), Some(1 | 2)),
        "{command:?}: {}: {message}",
        output.status
    );
    assert!(causes.iter().all(|cause| message.contains(cause)), "{command:?}: {message}");
    assert!(!message.contains("panicked"), "{message}");
}

/// A model file, with one entry changed.
pub fn edited(model: &[u8], entry: &str, edit: impl Fn(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let mut from = zip::ZipArchive::new(Cursor::new(model)).unwrap();
    let mut to = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in ["manifest.json", "generator.onnx", "plucks.json"] {
        let (Ok(mut file), mut bytes) = (from.by_name(name), Vec::new()) else { continue };
        file.read_to_end(&mut bytes).unwrap();
        to.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        to.write_all(&if name == entry { edit(bytes) } else { bytes }).unwrap();
    }
    to.finish().unwrap().into_inner()
}

/// The notes that `timbrel analyze` writes: each one's key, start and end in milliseconds.
pub fn analyzed(input: &Audio, arguments: &str) -> Vec<(u8, u32, u32)> {
    let folder = tempfile::tempdir().unwrap();
    input.write(&folder.path().join("in.wav"));
    // At that tempo a tick is a millisecond.
    let arguments = format!("analyze in.wav -o out.MID --tempo 62.5 {arguments}");
    succeeds(&mut command("timbrel", folder.path(), &arguments));
    let bytes = std::fs::read(folder.path().join("out.MID")).unwrap();
    let (mut now, mut notes) = (0, Vec::new());
    for event in &Smf::parse(&bytes).unwrap().tracks[0] {
        now += event.delta.as_int();
        match event.kind {
            TrackEventKind::Midi { message: MidiMessage::NoteOn { key, .. }, .. } => {
                notes.push((key.as_int(), now, 0))
            }
            TrackEventKind::Midi { message: MidiMessage::NoteOff { key, .. }, .. } => {
                notes.iter_mut().rfind(|note| key == note.0).unwrap().2 = now
            }
            _ => {}
        }
    }
    notes
}

/// `timbrel render`, with these further arguments.
pub fn render(input: &Audio, arguments: &str) -> Audio {
    render_by(input, arguments, |command| drop(succeeds(command)))
}

/// The same without the fade at its end, and so as the plugin plays it.
pub fn render_unfaded(input: &Audio, arguments: &str) -> Audio {
    let mut longer = input.clone();
    longer
        .channels
        .iter_mut()
        .for_each(|channel| channel.extend(vec![0.0; input.rate as usize / 100]));
    let mut output = render(&longer, arguments);
    output.channels.iter_mut().for_each(|channel| channel.truncate(input.frames()));
    output
}

/// What `timbrel render` says of this input.
pub fn remarks(input: &Audio, arguments: &str) -> String {
    let mut log = String::new();
    render_by(input, arguments, |command| {
        log = String::from_utf8(command.output().unwrap().stderr).unwrap()
    });
    log
}

/// The same as [`render`], on the GPU back end, which finds its adapter through the environment.
pub fn render_on_the_gpu(input: &Audio, arguments: &str) -> Audio {
    render_by(input, &format!("{arguments} --backend gpu"), |command| {
        let run = command.envs(std::env::vars_os()).output().unwrap();
        let log = String::from_utf8_lossy(&run.stderr);
        assert!(run.status.success() && log.contains("back end: gpu"), "{log}");
    })
}

fn render_by(input: &Audio, arguments: &str, run: impl FnOnce(&mut Command)) -> Audio {
    let folder = tempfile::tempdir().unwrap();
    input.write(&folder.path().join("in.wav"));
    run(&mut command("timbrel", folder.path(), &format!("render in.wav -o out.wav {arguments}")));
    Audio::read(&folder.path().join("out.wav"))
}
