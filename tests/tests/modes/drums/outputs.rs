//! Each drum's own output, and its pan.

use timbrel_tests::clap::Host;
use timbrel_tests::clap::Message::Midi;
use timbrel_tests::signal::Audio;
use timbrel_tests::{bundled, render, vst3};

use super::{beatboxed, centred, host_with};

const NAMES: &str = "Output,Kick,Snare,Hihat,Open hihat,Low tom,Tom,High tom,Clap,Crash,Ride";

fn channel(audio: &Audio, n: usize) -> Audio {
    Audio::mono(audio.rate, audio.channels[n].clone())
}

/// The sum of one side of all the drums' outputs.
fn sum(audio: &Audio, side: usize) -> Audio {
    let drums = || audio.channels.iter().skip(2 + side).step_by(2);
    Audio::mono(audio.rate, (0..audio.frames()).map(|n| drums().map(|drum| drum[n]).sum()))
}

#[test]
fn the_drums_outputs_add_up_to_the_dry_mix_which_is_the_same_without_them() {
    let input = beatboxed("khsh", 1).stereo();
    for aligns in ["Off", "On"] {
        let play = |drum_outputs| {
            let settings =
                [("Mode", "Drums"), ("Room", "0"), ("Hihat pan", "-100"), ("Align MIDI", aligns)];
            let mut host = host_with("Live", &settings);
            // A change within a block splits it.
            host.automate(15_400, "Output", "-6");
            host.drum_outputs = drum_outputs;
            host.play(&input, || 101)
        };
        let all = play(10);
        for fewer in [0, 2] {
            assert!(play(fewer).channels == all.channels[..2 + 2 * fewer]);
        }
        assert!((0..2).all(|side| sum(&all, side).distance(&channel(&all, side)) < 1e-6));
        let sounds = |n| channel(&all, n).peak() > 0.0;
        assert_eq!(
            [2, 3, 4, 5, 6, 7, 20].map(sounds),
            [true, true, true, true, true, false, false]
        );
        assert!(channel(&all, 4).level_db(0.0..0.53) < -120.0);
    }
}

#[test]
fn the_outputs_are_named_have_no_room_and_are_silent_for_a_melody() {
    let mut host = Host::instrument();
    assert_eq!(host.outputs().join(","), NAMES);
    host.activate(48_000, 128);
    host.drum_outputs = 10;
    let mut play = |mode| {
        [("Mode", mode), ("Room", "100")].iter().for_each(|it| host.automate(0, it.0, it.1));
        host.send(4800, Midi([0x99, 42, 100]));
        host.play(&Audio::mono(48_000, vec![0.0; 48_000]), || 128)
    };
    let melody = play("Melody");
    assert!(melody.channels[2..].iter().flatten().all(|&sample| sample == 0.0));
    let drums = play("Drums");
    let late_db = |n| channel(&drums, n).level_db(0.6..0.9);
    assert!(channel(&drums, 6).level_db(0.1..0.13) > -45.0 && late_db(0) > late_db(6) + 10.0);
}

#[test]
fn a_vst3_host_gets_the_outputs_too_but_they_start_inactive() {
    let mut host = vst3::Host::load(&bundled("Timbrel.vst3"));
    let (names, active): (Vec<_>, Vec<_>) = host.outputs().into_iter().unzip();
    assert!(names.join(",") == NAMES && active[0] && !active[1..].contains(&true), "{names:?}");
    host.restore(br#"{"version":"","params":{"mode":{"i32":2},"room":{"f32":0}},"fields":{}}"#);
    host.drum_outputs = 3;
    host.activate(48_000);
    let all = host.play(&beatboxed("khsh", 1));
    let sum = (0..all.frames()).map(|n| all.channels[1..].iter().map(|drum| drum[n]).sum());
    assert!(Audio::mono(48_000, sum).distance(&channel(&all, 0)) < 1e-6);
    assert!((1..4).all(|n| channel(&all, n).peak() > 0.01));
}

#[test]
fn a_pan_moves_a_drum_and_keeps_its_power() {
    let input = centred(beatboxed("k", 1));
    for way in ["--mode drums", "--model drums"] {
        let powers = |pan: f32| {
            let output = render(&input, &format!("{way} --room 0 --drum-pan kick={pan}"));
            [0, 1].map(|n| 10f64.powf(0.1 * channel(&output, n).level_db(0.0..0.5)))
        };
        let ([middle, _], [left, right]) = (powers(0.0), powers(0.5));
        assert!((left / middle - 0.5).abs() < 0.01 && (right / middle - 1.5).abs() < 0.01, "{way}");
    }
}
