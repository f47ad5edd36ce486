//! Timbrel Instrument, and MIDI as players and hosts send it to both plugins.

use timbrel_tests::clap::Host;
use timbrel_tests::clap::Message::{self, Midi, Off, On};
use timbrel_tests::signal::{Audio, hz};

use super::host_with;

fn instrument(rate: u32, parameters: &[(&str, &str)]) -> Host {
    let mut host = Host::instrument();
    host.activate(rate, 256);
    [("Room", "0")].iter().chain(parameters).for_each(|(name, text)| host.automate(0, name, text));
    host
}

/// [the instrument, the effect in Studio], with these parameters.
fn both(parameters: &[(&str, &str)]) -> [Host; 2] {
    let own = [("Room", "0"), ("Look ahead", "Off"), ("Voices", "6")];
    [instrument(48_000, parameters), host_with("Studio", &[&own, parameters].concat())]
}

fn perform(
    host: &mut Host,
    rate: u32,
    block: usize,
    seconds: f64,
    messages: &[(f64, Message)],
) -> Audio {
    let frame = |time_s: f64| (f64::from(rate) * time_s).round() as usize;
    messages.iter().for_each(|&(time_s, message)| host.send(frame(time_s), message));
    host.play(&Audio::mono(rate, vec![0.0; frame(seconds)]).stereo(), || block)
}

/// The time from `from_s` until the sound reaches a fifth of its peak in the next 0.1 s.
fn onset_ms(audio: &Audio, from_s: f64) -> f64 {
    let span = audio.span(from_s..from_s + 0.1);
    let peak = span.iter().fold(0.0, |most, x| x.abs().max(most));
    1e3 * span.iter().position(|x| x.abs() > 0.2 * peak).unwrap() as f64 / f64::from(audio.rate)
}

#[test]
fn it_plays_eight_keys_at_once_with_no_latency_and_alike_at_any_block_size() {
    let keys = [60, 62, 64, 66, 68, 70, 73, 77];
    for rate in [48_000, 44_100] {
        let mut host = instrument(rate, &[("Instrument", "Flute"), ("Articulation", "0")]);
        let messages = keys.map(|key| (0.1, On(key, 0.6)));
        let output = perform(&mut host, rate, 256, 0.6, &messages);
        assert_eq!((host.latency(), host.notes.len()), (0, 0));
        assert!(keys.iter().all(|&key| output.power(0.3..0.6, hz(key.into())) > 1e-6));
        assert!(output.level_db(0.0..0.0999) < -200.0 && output.level_db(0.1..0.103) > -90.0);
        host.reset();
        assert_eq!(perform(&mut host, rate, 37, 0.6, &messages).distance(&output), 0.0);
        host.automate(0, "Direct", "Off");
        host.change_latency("Studio", rate, 256);
        assert_eq!(host.latency(), 256);
    }
}

#[test]
fn its_mode_changes_with_no_restart_and_drums_mode_plays_the_kit() {
    let mut host = instrument(48_000, &[("Mode", "Drums")]);
    let output = perform(&mut host, 48_000, 256, 0.4, &[(0.1, On(38, 0.8)), (0.1, Off(38))]);
    assert!(!host.asked_for_restart() && output.peak() > 0.05 && onset_ms(&output, 0.1) < 3.0);
}

#[test]
fn keys_of_five_milliseconds_all_sound_and_on_time() {
    let starts = Vec::from_iter((0..8).map(|n| 0.1 + 0.2513 * f64::from(n)));
    let messages =
        Vec::from_iter(starts.iter().flat_map(|&s| [(s, On(64, 0.7)), (s + 0.005, Off(64))]));
    for (name, articulation, voices) in
        [("Trumpet", "0", "1"), ("Trumpet", "0", "4"), ("Marimba", "100", "4")]
    {
        let parameters = [
            ("Any instrument", name),
            ("Articulation", articulation),
            ("Voices", voices),
            ("Technique", "Staccato"),
        ];
        for mut host in both(&parameters[..if name == "Marimba" { 4 } else { 3 }]) {
            let output = perform(&mut host, 48_000, 128, 2.1, &messages);
            assert!(starts.iter().all(|&s| output.level_db(s..s + 0.04) > -45.0), "{name}");
            let onsets = Vec::from_iter(starts.iter().map(|&s| onset_ms(&output, s - 0.02) - 20.0));
            let [first, last] =
                [f64::min, f64::max].map(|end| onsets.iter().copied().reduce(end).unwrap());
            assert!(last - first < 4.5 && first > -8.0 && last < 9.0, "{name}: {onsets:.1?}");
        }
    }
}

#[test]
fn volume_and_pan_move_a_note() {
    for voices in ["1", "4"] {
        for mut host in both(&[("Voices", voices), ("Articulation", "0")]) {
            let messages =
                [(0.0, On(62, 0.6)), (0.3, Midi([0xb0, 7, 50])), (0.6, Midi([0xb0, 10, 127]))];
            let output = perform(&mut host, 48_000, 128, 0.9, &messages);
            let fall = output.level_db(0.15..0.28) - output.level_db(0.47..0.58);
            assert!((fall - 12.0).abs() < 1.0, "{fall} dB");
            assert!(output.level_db(0.75..0.9) < output.level_db(0.47..0.58) - 12.0);
        }
    }
}

#[test]
fn a_zone_and_its_bend_range_are_saved_with_the_project() {
    let zone = [[0xb0, 101, 0], [0xb0, 100, 6], [0xb0, 6, 15]].map(|it| (0.0, Midi(it)));
    // A bend of a 24th of the way is two semitones in a zone.
    let slide = [(0.0, Midi([0x91, 60, 90])), (0.1, Midi([0xe1, 85, 66]))];
    for (mut first, mut reopened) in both(&[("Articulation", "0")]).into_iter().zip(both(&[])) {
        perform(&mut first, 48_000, 128, 0.01, &zone);
        perform(&mut reopened, 48_000, 128, 0.01, &[]);
        reopened.restore(&first.save());
        reopened.activate(48_000, 128);
        let pitch = perform(&mut reopened, 48_000, 128, 0.5, &slide).pitch(0.3..0.5, 61);
        assert!((pitch - 62.0).abs() < 0.06, "{pitch}");

        let stored = include_str!("../../stored/state-zones-1.json");
        for (version, wanted) in [("1", 62.0), ("2", 60.08)] {
            let version = format!(r#"\"version\":{version}"#);
            first.restore_json(&stored.replace(r#"\"version\":1"#, &version));
            first.activate(48_000, 128);
            let pitch = perform(&mut first, 48_000, 128, 0.5, &slide).pitch(0.3..0.5, 61);
            assert!((pitch - wanted).abs() < 0.06, "{pitch}");
            let saved: serde_json::Value = serde_json::from_slice(&first.save()[8..]).unwrap();
            assert!(saved["fields"]["zones"].to_string().contains(&version));
        }
    }
}

#[test]
fn a_keyswitch_does_what_the_parameter_does_but_not_in_an_old_project() {
    let note = [(0.1, On(57, 0.7)), (0.7, Off(57))];
    let switched = [&[(0.05, On(15, 0.7)), (0.06, Off(15))], &note[..]].concat();
    let cello = ("Instrument", "Cello");
    for (mut by_key, mut by_control) in
        both(&[cello]).into_iter().zip(both(&[cello, ("Technique", "Pizzicato")]))
    {
        let output = perform(&mut by_key, 48_000, 128, 0.8, &switched);
        assert_eq!(output.distance(&perform(&mut by_control, 48_000, 128, 0.8, &note)), 0.0);
        assert!(output.level_db(0.1..0.2) > output.level_db(0.6..0.7) + 5.0);
        by_key.restore_json(r#"{"version": "0.1.0", "params": {}, "fields": {}}"#);
        assert_eq!([by_key.text("Keyswitches"), by_key.text("Technique")], ["Off", "Normal"]);
    }
}
