//! A user's own samples.

use std::f64::consts::TAU;
use std::fs;
use std::path::Path;

use serde_json::Value;
use timbrel_tests::clap::Message::Midi;
use timbrel_tests::signal::Audio;
use timbrel_tests::{command, fails, succeeds};

use super::{beatboxed, host_with};

/// The sample in the stored project: 40 ms of 1 kHz.
fn beep() -> Audio {
    let sample =
        |n: i32| (0.5 * (TAU * f64::from(n) / 16.0).cos() * (1.0 - f64::from(n) / 640.0)) as f32;
    Audio::mono(16_000, (0..640).map(sample))
}

fn render(folder: &Path, flags: &str) -> Audio {
    succeeds(&mut command("timbrel", folder, &format!("render in.wav -o out.wav {flags}")));
    Audio::read(&folder.join("out.wav"))
}

#[test]
fn a_projects_sample_plays_as_the_commands_does_and_follows_velocity_and_tuning() {
    let stored = include_str!("../../../stored/state-samples-1.json");
    let (folder, input) = (tempfile::tempdir().unwrap(), beatboxed("ksks", 1).stereo());
    input.write(&folder.path().join("in.wav"));
    beep().write(&folder.path().join("beep.wav"));
    let mut host = host_with("Studio", &[]);
    host.restore_json(stored);
    let saved = host.save();
    let samples = |json: &[u8]| -> Value {
        let state: Value = serde_json::from_slice(json).unwrap();
        serde_json::from_str(state["fields"]["samples"].as_str().unwrap()).unwrap()
    };
    assert_eq!(samples(&saved[8..]), samples(stored.as_bytes()));

    let mut host = host_with("Studio", &[]);
    host.restore(&saved);
    host.activate(48_000, 128);
    let expected =
        render(folder.path(), "--mode drums --no-look-ahead --room 0 --sample snare=beep.wav");
    assert!(
        host.play(&input, || 128).distance(&expected) < 1e-4 && expected.plays(0.32..0.35, 1e3)
    );

    let mut strike = |velocity, tuning| {
        host.automate(0, "Snare tuning", tuning);
        host.send(480, Midi([0x99, 38, velocity]));
        host.play(&Audio::mono(48_000, vec![0.0; 9600]).stereo(), || 128)
    };
    let [hard, soft] = [127, 64].map(|velocity| strike(velocity, "0").level_db(0.01..0.04));
    assert!((hard - soft - 12.0).abs() < 0.5 && strike(100, "-12").plays(0.01..0.07, 500.0));
}

#[test]
fn a_sample_plays_in_a_whole_file_and_a_bad_one_is_explained() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    beatboxed("ks", 1).write(&path("in.wav"));
    // Silence before a sample must not delay it.
    Audio::mono(16_000, vec![0.0; 8000]).plus(&beep(), 0.25).write(&path("late.wav"));
    for flags in ["", "--stems", "--decoder parallel"] {
        let output =
            render(folder.path(), &format!("--model drums --sample kick=late.wav {flags}"));
        assert!(output.plays(0.105..0.135, 1e3) && output.level_db(0.16..0.3) < -100.0, "{flags}");
    }
    Audio::mono(16_000, vec![0.0; 800]).write(&path("silent.wav"));
    fs::write(path("text.wav"), "no audio").unwrap();
    let before = fs::read(path("late.wav")).unwrap();
    for (flags, cause) in [
        ("-o out.wav --mode drums --sample kick=silent.wav", "no sound"),
        ("-o out.wav --mode drums --sample kick=text.wav", "text.wav"),
        ("-o out.wav --mode drums --sample kick=gone.wav", "gone.wav"),
        ("-o out.wav --mode drums --sample gong=late.wav", "gong"),
        ("-o out.wav --mode drums --sample kick+snare=late.wav", "one drum"),
        ("-o out.wav --mode drums --sample late.wav", "kick=boom.wav"),
        ("-o late.wav --mode drums --sample kick=late.wav", "late.wav"),
        ("-o out.wav --model violin --sample kick=late.wav", "melodic instrument"),
        ("-o out.wav --model violin --mode drums", "plays the kit"),
    ] {
        fails(&mut command("timbrel", folder.path(), &format!("render in.wav {flags}")), &[cause]);
    }
    assert_eq!(fs::read(path("late.wav")).unwrap(), before);
}

#[test]
fn a_long_sample_fades_out_within_five_seconds_and_that_is_said() {
    let folder = tempfile::tempdir().unwrap();
    beatboxed("k", 1).write(&folder.path().join("in.wav"));
    Audio::notes(8000, 0.5, 1, &[(440.0, 7.0)]).write(&folder.path().join("long.wav"));
    let arguments = "render in.wav -o out.wav --mode drums --room 0 --tail --sample kick=long.wav";
    let log = command("timbrel", folder.path(), arguments).output().unwrap().stderr;
    let output = Audio::read(&folder.path().join("out.wav"));
    assert!(String::from_utf8(log).unwrap().contains("5 seconds"));
    assert!(output.plays(3.0..3.5, 440.0) && (240_000..250_000).contains(&output.frames()));
}
