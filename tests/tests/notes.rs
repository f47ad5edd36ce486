//! The notes that are heard in a voice, in every timing, by the command and by the plugin.

use std::f64::consts::TAU;

use timbrel_tests::clap::Host;
use timbrel_tests::signal::{Audio, during, hz, legato};
use timbrel_tests::{TIMINGS, analyzed, render};

fn assert_keys(input: &Audio, expected: &[u8], case: &str) {
    let mut host = Host::bouncing();
    host.activate(48_000, 512);
    for (flags, (latency, look_ahead)) in
        TIMINGS.into_iter().zip([("Studio", "On"), ("Studio", "Off"), ("Live", "On")])
    {
        let written = analyzed(input, flags);
        let written: Vec<u8> = written.iter().map(|note| note.0).collect();
        assert_eq!(written, expected, "{case}, written with {flags:?}");
        host.automate(0, "Look ahead", look_ahead);
        host.change_latency(latency, 48_000, 512);
        host.play(&input.clone().stereo(), || 512);
        let sent: Vec<u8> = host.notes.iter().filter(|n| n.on).map(|n| n.key as u8).collect();
        assert_eq!(sent, expected, "{case}, sent with {flags:?}");
    }
}

const SCOOPED: [u8; 4] = [48, 50, 52, 53];

fn scoops(depth: f64, time_constant_s: f64) -> Audio {
    Audio::sung(2.4, |s| {
        let (key, age_s) = (SCOOPED[(s / 0.6) as usize], s % 0.6);
        (f64::from(key) - depth * (-age_s / time_constant_s).exp(), during(0.0..0.5, age_s))
    })
}

#[test]
fn a_scoop_has_the_key_that_it_arrives_at() {
    for (depth, time_constant_s) in [(1.0, 0.06), (2.0, 0.05), (3.0, 0.04)] {
        assert_keys(&scoops(depth, time_constant_s), &SCOOPED, &format!("{depth} semitones"));
    }
}

#[test]
fn a_vibrato_of_up_to_a_semitone_each_way_is_one_note() {
    for (depth, rate, phase) in [(0.6, 5.5, 0.0), (1.0, 4.0, 0.3), (1.0, 6.0, 0.6), (1.0, 8.0, 0.0)]
    {
        let pitch = |s: f64| 64.0 + depth * (TAU * (rate * s + phase)).sin();
        let input = Audio::sung(1.5, |s| (pitch(s), during(0.0..1.4, s)));
        assert_keys(&input, &[64], &format!("{depth} at {rate} Hz"));
    }
}

#[test]
fn snap_holds_a_wide_vibrato_on_one_note() {
    let pitch = |s: f64| 69.0 + (2.0 * s).min(0.9) * (TAU * 5.5 * s).sin();
    for latency in TIMINGS {
        let flags =
            format!("--model flute --octave 0 --room 0 --snap 1 --articulation 0 {latency}");
        let output = render(&Audio::sung(1.5, |s| (pitch(s), 0.0)), &flags);
        for s in (2..28).map(|n| 0.05 * f64::from(n)) {
            assert!(output.cents_from(s..s + 0.04, hz(69.0)).abs() <= 10, "{latency} at {s}");
        }
    }
}

#[test]
fn a_trill_stays_a_trill() {
    for (upper, each_s) in [(65, 0.125), (65, 0.083), (66, 0.083)] {
        let keys = [64, upper].repeat(5);
        let curves = |s| (legato(&keys, each_s, s), during(0.0..10.0 * each_s, s));
        assert_keys(&Audio::sung(1.4, curves), &keys, &format!("{upper} every {each_s} s"));
    }
}

#[test]
fn plucks_and_tonguings_of_one_pitch_are_separate_notes() {
    let plucked = |s: f64| -25.0 * (s % 0.25);
    let tongued =
        |s: f64| -10.0 * (1.5 - ((s + 0.125) % 0.25 - 0.125).abs() / 0.015).clamp(0.0, 1.0);
    for (case, level_db) in [("plucked", &plucked as &dyn Fn(f64) -> f64), ("tongued", &tongued)] {
        let input = Audio::sung(2.1, |s| (57.0, level_db(s) + during(0.0..1.98, s)));
        assert_keys(&input, &[57; 8], case);
    }
}
