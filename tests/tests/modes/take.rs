//! Takes, in the command and in a project.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use timbrel_tests::clap::Host;
use timbrel_tests::signal::{Audio, hz};
use timbrel_tests::{command, fails, succeeds};

const STORED: &str = include_str!("../../stored/take-1.take");

/// Renders `in.take`.
fn rendered(folder: &Path, flags: &str) -> Audio {
    let model = if flags.contains("--model") { "" } else { "--model trumpet" };
    let arguments = format!("render in.take -o out.wav {model} --depth 32 {flags}");
    succeeds(&mut command("timbrel", folder, &arguments));
    Audio::read(&folder.join("out.wav"))
}

fn saved_take(host: &mut Host) -> Value {
    let state: Value = serde_json::from_slice(&host.save()[8..]).unwrap();
    serde_json::from_str(state["fields"]["take"].as_str().unwrap()).unwrap()
}

/// A bounce of `input` from the song's start. The rest of `like`'s length is silence.
fn bounce(host: &mut Host, input: &Audio, like: &Audio, block: usize) -> Audio {
    let silence = Audio::mono(like.rate, vec![0.0; like.frames()]);
    host.reset();
    host.start_s = Some(0.0);
    host.play(&silence.plus(input, 0.0).stereo(), || block)
}

#[test]
fn a_render_of_a_take_is_the_bounce_whatever_the_track_holds() {
    let folder = tempfile::tempdir().unwrap();
    let tune =
        Audio::notes(44_100, 0.2, 8, &[(0.0, 0.1), (hz(57.0), 0.4), (hz(61.0), 0.4), (0.0, 0.1)]);
    let chord = tune.clone().plus(&Audio::notes(44_100, 0.2, 8, &[(hz(64.0), 0.8)]), 0.1);
    let thump =
        |n: u32| 0.4 * (0.01 * (n % 11_025) as f32).sin() * (-0.001 * (n % 11_025) as f32).exp();
    let beat = Audio::mono(44_100, (0..44_100).map(thump));
    let other = Audio::notes(44_100, 0.3, 5, &[(hz(50.0), 0.8)]);
    for (input, hearing, flags, params) in [
        (&tune, "", "", json!({ "look_ahead": { "bool": true } })),
        (&tune, "", "--latency live", json!({ "latency": { "i32": 1 } })),
        (&chord, "--mode chords", "", json!({ "mode": { "i32": 1 } })),
        (&beat, "--model drums", "--model drums", json!({ "mode": { "i32": 2 } })),
    ] {
        input.write(&folder.path().join("in.wav"));
        succeeds(&mut command(
            "timbrel",
            folder.path(),
            &format!("analyze in.wav -o in.take {hearing}"),
        ));
        let render = rendered(folder.path(), &format!("--rate 44100 {flags}"));
        assert!(render.level_db(0.2..0.8) > -35.0);

        let file = fs::read_to_string(folder.path().join("in.take")).unwrap();
        let take = json!({ "version": 1, "plays": true, "file": file }).to_string();
        let mut state =
            json!({ "params": params, "fields": { "octave_rule": "\"tunes\"", "take": take } });
        state["params"]["articulation"] = json!({ "f32": 100.0 });
        let mut host = Host::bouncing();
        host.restore_json(&state.to_string());
        host.activate(44_100, 1024);
        for (track, block) in [(input, 61), (&other, 1024)] {
            let distance = bounce(&mut host, track, &render, block).distance(&render);
            assert!(distance < 1e-5, "{hearing} {flags} {block}: {distance}");
        }
    }
}

#[test]
fn a_take_of_version_1_opens_whole_as_a_file_and_in_a_project() {
    let (folder, mut host) = (tempfile::tempdir().unwrap(), Host::bouncing());
    fs::write(folder.path().join("in.take"), STORED).unwrap();
    let dry = rendered(folder.path(), "--octave 0 --room 0");
    for (seconds, key) in [(0.2..0.6, 57), (0.73..0.8, 59), (1.12..1.22, 60), (1.7..1.78, 64)] {
        assert!((dry.pitch(seconds, key) - f64::from(key)).abs() < 0.4, "{key}");
    }
    assert!(dry.level_db(0.92..0.98) < dry.level_db(0.73..0.8) - 25.0, "the second is staccato");

    host.restore_json(include_str!("../../stored/state-take-1.json"));
    assert_eq!(saved_take(&mut host), json!({ "version": 1, "plays": true, "file": STORED }));
    host.activate(48_000, 256);
    let (render, silence) = (rendered(folder.path(), ""), Audio::mono(48_000, []));
    assert!(bounce(&mut host, &silence, &render, 256).distance(&render) < 1e-5);
    // A project from before takes has none, whatever the instance held.
    host.restore_json(include_str!("../../stored/state-zones-1.json"));
    assert_eq!(saved_take(&mut host)["file"], Value::Null);
    assert_eq!(bounce(&mut host, &silence, &render, 256).peak(), 0.0);
}

#[test]
fn a_newer_take_is_saved_again_as_it_was() {
    let (newer, mut host) = (json!({ "version": 2, "layers": [[1, 2]] }), Host::bouncing());
    host.restore_json(
        &json!({ "params": {}, "fields": { "take": newer.to_string() } }).to_string(),
    );
    assert_eq!(saved_take(&mut host), newer);
}

#[test]
fn the_command_names_a_takes_mistake_and_refuses_what_a_take_cannot_do() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.take"), STORED).unwrap();
    fs::write(folder.path().join("bad.take"), STORED.replace("\"key\": 62", "\"key\": 620"))
        .unwrap();
    Audio::phrase(16_000).write(&folder.path().join("in.wav"));
    for (arguments, cause) in [
        ("render bad.take -o out.wav --model violin", "bad.take: note 3: key must be"),
        ("render in.take -o out.wav --model violin --learn", "a take has none"),
        ("render in.take -o out.wav --model piano-to-guitar", "need a recording"),
        ("render in.wav -o in.take --model violin", "in.take"),
        ("render in.take -o out.wav --model drums", "not drum hits"),
        ("analyze in.wav -o out.take --transpose 2", "not for CSV, a take"),
    ] {
        fails(&mut command("timbrel", folder.path(), arguments), &[cause]);
    }
    assert_eq!(fs::read_to_string(folder.path().join("in.take")).unwrap(), STORED);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
}
