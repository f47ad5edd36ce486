//! Look ahead in the plugin: its latency, its notes, and the projects from before it.

use serde_json::{Value, json};
use timbrel_tests::clap::Host;
use timbrel_tests::signal::{Audio, during, hz, legato};
use timbrel_tests::{analyzed, render_unfaded};

use crate::host_with;

#[test]
fn it_is_on_at_first_and_never_reports_over_400_ms() {
    let mut host = Host::bouncing();
    assert_eq!(host.text("Look ahead"), "On");
    host.activate(48_000, 128);
    host.automate(0, "Align MIDI", "On");
    host.change_latency("Studio", 48_000, 128);
    for (rate, block) in [(48_000, 128), (44_100, 4096), (22_050, 8192), (192_000, 16_384)] {
        host.activate(rate, block);
        let latency_s = host.latency() as f64 / f64::from(rate);
        assert!((0.3..=0.4).contains(&latency_s), "{rate} Hz, {block} frames: {latency_s} s");
    }
}

#[test]
fn a_bounce_is_the_commands_render_with_it_and_without() {
    let input = Audio::phrase(48_000).stereo();
    let bounces = [("On", ""), ("Off", "--no-look-ahead")].map(|(switch, flag)| {
        let mut host = host_with("Studio", &[("Instrument", "Cello"), ("Look ahead", switch)]);
        let bounce = host.play(&input, || 97);
        assert_eq!(bounce.distance(&render_unfaded(&input, &format!("--model cello {flag}"))), 0.0);
        bounce
    });
    assert_ne!(bounces[0], bounces[1]);
}

#[test]
fn midi_out_has_the_written_notes_at_their_starts() {
    let curves = |s: f64| {
        let age_s = s % 0.5 - 0.1;
        (
            50.0 + 2.0 * (s / 0.5).floor() - 2.0 * (-age_s.max(0.0) / 0.05).exp(),
            during(0.0..0.35, age_s),
        )
    };
    let input = Audio::sung(2.0, curves).stereo();
    let mut host = host_with("Studio", &[]);
    host.play(&input, || 128);
    let sent = Vec::from_iter(host.notes.iter().filter(|note| note.on));
    assert_eq!(Vec::from_iter(sent.iter().map(|note| note.key)), [50, 52, 54, 56]);
    for ((sent, written), n) in sent.iter().zip(analyzed(&input, "")).zip(0..) {
        let sent_ms = 1e3 * sent.time_s;
        assert!((sent_ms - f64::from(written.1)).abs() < 10.0, "{sent_ms} {written:?}");
        assert!((sent_ms - 100.0 - 500.0 * f64::from(n)).abs() < 16.0, "{sent_ms}");
    }
}

#[test]
fn automation_is_heard_with_the_sound_that_it_came_with() {
    let mut host = host_with("Studio", &[("Octave", "0"), ("Room", "0")]);
    host.automate(48_000, "Transpose", "7");
    let output = host.play(&Audio::sung(1.5, |_| (60.0, 0.0)).stereo(), || 128);
    let [before, after] = [output.pitch(0.8..0.93, 60), output.pitch(1.05..1.18, 67)];
    assert!((before - 60.0).abs() < 0.2 && (after - 67.0).abs() < 0.2, "{before} {after}");
}

/// State as the first release saved it, or with `articulation`, as the second did.
fn old_project(instrument: usize, latency: usize, articulation: Option<f64>) -> String {
    let mut params = json!({ "instrument": { "i32": instrument }, "latency": { "i32": latency }, "room": { "f32": 0.0 } });
    articulation.inspect(|percent| params["articulation"] = json!({ "f32": percent }));
    json!({ "version": "0.1.0", "params": params, "fields": {} }).to_string()
}

/// The octaves are those that each release's own build plays.
#[test]
fn an_old_project_keeps_its_octave_and_its_latency_however_often_it_is_saved() {
    let (trumpet, violin, cello, flute) = (0, 1, 2, 4);
    // A low thump, and then a tune. The first release chose by the thump.
    let thump = Audio::sung(1.2, |s| if s < 0.05 { (45.0, 0.0) } else { (62.0, 0.0) });
    let plain = |key| Audio::sung(1.2, move |s| (legato(&[key], 2.0, s), 0.0));
    let (studio, live) = ((0, 2582), (1, 475));
    for (input, sung, instrument, (latency, frames), articulation, octaves) in [
        (plain(69), 69, violin, studio, None, 0),
        (plain(69), 69, violin, studio, Some(100.0), 1),
        (plain(60), 60, cello, studio, None, 0),
        (plain(57), 57, flute, studio, Some(100.0), 2),
        (thump.clone(), 62, trumpet, studio, None, 1),
        (thump.clone(), 62, trumpet, studio, Some(0.0), 0),
        (thump, 62, violin, live, None, 1),
    ] {
        let mut first = Host::bouncing();
        first.restore_json(&old_project(instrument, latency, articulation));
        let mut host = Host::bouncing();
        host.restore(&first.save());
        host.activate(48_000, 128);
        assert_eq!((host.text("Look ahead").as_str(), host.latency()), ("Off", frames));
        let output = host.play(&input.stereo(), || 128);
        let played = analyzed(&output, "").last().unwrap().0;
        assert_eq!(played, sung + 12 * octaves, "{instrument} {articulation:?}");
    }
}

#[test]
fn a_learned_tune_is_stored_and_suits_every_instrument() {
    let (stored, mut host) =
        (include_str!("../../stored/state-octave-rule.json"), Host::bouncing());
    host.restore_json(stored);
    let saved: Value = serde_json::from_slice(&host.save()[8..]).unwrap();
    assert_eq!(saved["fields"]["octave_rule"], r#"{"learned":50}"#);
    host.activate(48_000, 128);
    // By its first note alone, this would go an octave lower.
    let input = Audio::sung(0.6, |_| (60.0, 0.0)).stereo();
    for (name, key) in [("Violin", 84.0), ("Tuba", 48.0)] {
        host.automate(0, "Any instrument", name);
        host.reset();
        assert!(host.play(&input, || 128).plays(0.2..0.5, hz(key)), "{name}");
    }
}
