//! What a project saves, and that it opens the same.

mod lists;
mod unknown;

use std::sync::mpsc::channel;

use base64::prelude::*;
use clack_host::prelude::ClapId;
use serde_json::{Value, json};
use timbrel_tests::clap::Host;
use timbrel_tests::signal::Audio;
use timbrel_tests::{SETTINGS, render_unfaded};

const CELLO: &[u8] = include_bytes!("../../../models/cello.timbrel");

/// State that plays the place User A, with this as its list of models.
fn project(models: &str) -> String {
    let params = json!({ "instrument": { "i32": 6 }, "articulation": { "f32": 100.0 }, "look_ahead": { "bool": true } });
    let fields = json!({ "models": models, "octave_rule": "\"tunes\"" });
    json!({ "version": "0.1.0", "params": params, "fields": fields }).to_string()
}

fn holding(file: &[u8]) -> String {
    let file = json!({ "name": "mine.timbrel", "base64": BASE64_STANDARD.encode(file) });
    json!({ "version": 1, "files": [file, null] }).to_string()
}

fn saved_models(host: &mut Host) -> Value {
    let state: Value = serde_json::from_slice(&host.save()[8..]).unwrap();
    serde_json::from_str(state["fields"]["models"].as_str().unwrap()).unwrap()
}

#[test]
fn state_and_ids_of_version_0_1_still_hold_and_reset_what_is_newer() {
    let (input, mut host) = (Audio::phrase(48_000).stereo(), Host::bouncing());
    host.restore_json(include_str!("../../stored/state-1.json"));
    host.restore_json(include_str!("../../stored/state-0.1.json"));
    let parameters = host.parameters();
    let ids =
        [1_395_483_623, 1_125_333_424, 1_052_964_665, 3_165_387, 3_506_395, 108_124, 1_141_971_201];
    for (parameter, ((name, text), id)) in parameters.iter().zip(SETTINGS.into_iter().zip(ids)) {
        assert_eq!(*parameter, (name.into(), ClapId::new(id), text.into()));
    }
    assert_eq!(saved_models(&mut host)["files"], json!([null, null]));
    host.activate(48_000, 256);
    let flags = "--model violin --octave 1 --transpose 7 --gate -50 --room 0.8 --mix 0.6 --gain -6 \
                 --articulation 0 --no-look-ahead";
    assert!(host.play(&input, || 256).distance(&render_unfaded(&input, flags)) < 1e-4);
}

#[test]
fn state_of_version_1_opens_whole_and_plays_its_own_model() {
    let (stored, mut host) = (include_str!("../../stored/state-1.json"), Host::bouncing());
    host.restore_json(stored);
    for (name, text) in SETTINGS[1..19].iter().copied().chain([
        ("Articulation", "0.0 %"),
        ("Tuning", "440.0 Hz"),
        ("MIDI expression", "Off"),
        ("Direct", "Off"),
        ("Look ahead", "Off"),
        ("Instrument", "User B"),
        ("Latency", "Live"),
        ("Align MIDI", "On"),
        ("Back end", "Native"),
    ]) {
        assert_eq!(host.text(name), text);
    }
    let stored: Value = serde_json::from_str(stored).unwrap();
    let models: Value = serde_json::from_str(stored["fields"]["models"].as_str().unwrap()).unwrap();
    assert!(saved_models(&mut host) == models);
    host.activate(48_000, 256);
    [("Morph", "0"), ("Mix", "100")].iter().for_each(|(name, text)| host.automate(0, name, text));
    assert!(host.play(&Audio::phrase(48_000).stereo(), || 256).level_db(0.1..0.3) > -40.0);
}

/// That release saved the state, and showed the values in the text file beside it.
#[test]
fn state_of_commit_46be060_opens_with_every_value_that_it_showed() {
    let (stored, mut host) = (include_str!("../../stored/state-46be060.json"), Host::bouncing());
    host.restore_json(stored);
    for line in include_str!("../../stored/state-46be060.txt").lines().chain(["Look ahead: Off"]) {
        let (name, text) = line.split_once(": ").unwrap();
        assert_eq!(host.text(name), text, "{name}");
    }
    let [stored, saved]: [Value; 2] =
        [stored.as_bytes(), &host.save()[8..]].map(|json| serde_json::from_slice(json).unwrap());
    for name in ["models", "examples"] {
        let field = |state: &Value| {
            serde_json::from_str::<Value>(state["fields"][name].as_str().unwrap()).unwrap()
        };
        assert_eq!(field(&saved), field(&stored));
    }
    assert_eq!(saved["fields"]["octave_rule"], "\"register\"");
}

#[test]
fn a_users_model_travels_in_the_state_and_survives_every_restart() {
    let input = Audio::phrase(48_000).stereo();
    let mut first = Host::bouncing();
    first.restore_json(&project(&holding(CELLO)));
    let mut host = Host::bouncing();
    host.activate(48_000, 256);
    host.restore(&first.save());
    let expected = render_unfaded(&input, "--model cello");
    assert_eq!(host.play(&input, || 256).distance(&expected), 0.0);
    host.activate(48_000, 512);
    assert_eq!(host.play(&input, || 256).distance(&expected), 0.0);
    host.reset();
    host.automate(0, "Back end", "ONNX Runtime");
    assert!(host.play(&input, || 256).distance(&expected) < 1e-3);
}

#[test]
fn what_cannot_be_played_is_explained_and_saved_again() {
    let manifest = |json: &[u8]| timbrel_tests::edited(CELLO, "manifest.json", |_| json.into());
    let input = Audio::phrase(48_000).stereo();
    for (models, cause) in [
        (holding(&CELLO[..5000]), "mine.timbrel: it is damaged"),
        (holding(&manifest(br#"{"format_version":9,"kind":"melodic"}"#)), "needs a newer Timbrel"),
        (
            holding(&timbrel_tests::edited(CELLO, "generator.onnx", |g| g[..999].into())),
            "graph does not load",
        ),
        (holding(CELLO).replacen("UEs", "!!!", 1), "copy of mine.timbrel is damaged"),
        (json!({ "version": 2, "rack": [1, 2] }).to_string(), "its state is version 2"),
        (json!({ "version": 1, "files": 7 }).to_string(), "list of models is damaged"),
    ] {
        let mut host = Host::bouncing();
        host.restore_json(&project(&holding(CELLO)));
        host.activate(48_000, 256);
        host.restore_json(&project(&models));
        host.activate(48_000, 256);
        assert!(host.text("Instrument").contains(cause), "{}", host.text("Instrument"));
        assert!(host.play(&input, || 256).level_db(0.0..1.3) < -120.0);
        host.automate(0, "Instrument", "Flute");
        assert!(host.play(&input, || 256).level_db(0.1..0.3) > -30.0);
        assert!(
            saved_models(&mut host) == serde_json::from_str::<Value>(&models).unwrap(),
            "{cause}"
        );
    }
    let mut host = Host::bouncing();
    host.restore_json(&project("{ cut"));
    assert_eq!(saved_models(&mut host), "{ cut");
}

#[test]
fn state_that_is_loaded_during_playback_cross_fades() {
    let input = Audio::notes(48_000, 0.2, 1, &[(330.0, 2.0)]).stereo();
    let [cello, flute] =
        [CELLO, include_bytes!("../../../models/flute.timbrel")].map(|m| project(&holding(m)));
    // A vibrato would hide the harmonics that are compared, and Look ahead would move the times.
    let [cello, flute] =
        [cello, flute].map(|json| json.replace("100.0", "0.0").replace(":true", ":false"));
    let mut host = Host::bouncing();
    host.restore_json(&cello);
    host.activate(48_000, 480);
    // The audio thread runs on while the state is saved and loaded, but waits
    // near its end for that to be over.
    let ((reached, begin), (loaded, finish), mut block) = (channel(), channel(), 0);
    let blocks = move || {
        block += 1;
        match block {
            50 => reached.send(()).unwrap(),
            100 => finish.recv().unwrap(),
            _ => {}
        }
        480
    };
    let output = host.play_while(&input, blocks, |host| {
        begin.recv().unwrap();
        let saved = host.save();
        host.restore(&saved);
        host.restore_json(&flute);
        loaded.send(()).unwrap();
    });
    let [before, after] = ["cello", "flute"].map(|name| {
        render_unfaded(&input, &format!("--model {name} --articulation 0 --no-look-ahead"))
    });
    assert!(output.span(0.0..0.4) == before.span(0.0..0.4));
    let colour = |audio: &Audio| audio.power(1.7..1.9, 1980.0) / audio.power(1.7..1.9, 660.0);
    assert!((colour(&output) / colour(&after)).ln().abs() < 1.0);
    assert!(output.click(0.1..1.9) < 2.0 * before.click(0.1..1.9).max(after.click(0.1..1.9)));
    assert!((1..38).all(|n| output.level_db(0.05 * f64::from(n)..0.05 * f64::from(n + 1)) > -30.0));
}
