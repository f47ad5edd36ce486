//! What each control does, in the plugin and in the command.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use timbrel_tests::clap::Host;
use timbrel_tests::signal::Audio;
use timbrel_tests::{SETTINGS, render, render_unfaded};

fn note(hz: f64) -> Audio {
    Audio::notes(48_000, 0.1, 8, &[(hz, 1.0)])
}

fn dry(input: &Audio, flags: &str) -> Audio {
    render(input, &format!("--model trumpet --octave 0 --room 0 --articulation 0 {flags}"))
}

#[test]
fn every_parameter_is_the_commands_and_is_saved() {
    let input = Audio::phrase(44_100).stereo();
    let flags = "--model violin --octave 1 --transpose 7 --gate -50 --room 0.8 --mix 0.6 --gain -6 \
        --morph-to flute --morph 0.4 --key d# --scale minor-pentatonic --snap 0.75 --glide 120 \
        --dynamics 0.5 --brightness -0.5 --breath 1.5 --vibrato 25 --vibrato-rate 7 --width 1.75 \
        --articulation 0.35 --tuning 432";
    let mut host = Host::bouncing();
    host.activate(44_100, 256);
    assert_eq!(
        host.parameters().len(),
        SETTINGS.len()
            + [
                "Latency",
                "Back end",
                "Bypass",
                "Align MIDI",
                "MIDI expression",
                "Any instrument",
                "Morph to any",
                "Direct",
                "Look ahead",
                "Mode",
                "Voices",
                "Source",
                "Kit",
                "Auto key",
                "Harmony from keys",
                "MIDI as played",
                "Players",
                "Attack",
                "Release",
                "Technique",
                "Keyswitches"
            ]
            .len()
            + ["interval", "level", "place"].len() * timbrel_engine::internal::HARMONY_PARTS
            + ["level", "tuning", "pan"].len() * timbrel_engine::drums::PADS.len()
    );
    SETTINGS.iter().for_each(|(name, text)| host.automate(0, name, text));
    let played = host.play(&input, || 256);
    assert!(played.distance(&render_unfaded(&input, flags)) < 1e-3);

    let mut reopened = Host::bouncing();
    reopened.restore(&host.save());
    reopened.activate(44_100, 256);
    assert_eq!(reopened.play(&input, || 256).distance(&played), 0.0);
}

#[test]
fn automation_is_smooth_and_independent_of_the_block_size() {
    let mut input = Audio::notes(48_000, 0.2, 1, &[(400.0, 1.0)]).stereo();
    let fade =
        |channel: &mut Vec<f32>| (0..).zip(channel).for_each(|(n, x)| *x *= 1.0 - n as f32 / 6e4);
    input.channels.iter_mut().for_each(fade);
    let mut host = Host::bouncing();
    host.activate(48_000, 512);
    // So that the controls which qualify these have something to change.
    [("Morph", "10"), ("Snap", "30"), ("Vibrato", "5"), ("Scale", "Major")]
        .iter()
        .for_each(|(n, t)| host.automate(0, n, t));
    host.play(&input, || 512);
    let start = host.save();
    let mut play = |frame: usize, (name, text), block: usize| {
        host.restore(&start);
        host.reset();
        host.automate(frame, name, text);
        host.play(&input, || block)
    };
    let before = play(0, ("Mix", "100"), 512);
    let others = [
        ("Gate", "0"),
        ("Instrument", "Empty 8"),
        ("Mix", "0"),
        ("Output", "-36"),
        ("Bypass", "On"),
        ("Key", "F#"),
        ("Scale", "Major pentatonic"),
    ];
    let inaudible = ["Gate", "Glide", "Key", "Scale"];
    for change in SETTINGS.into_iter().filter(|s| !inaudible.contains(&s.0)).chain(others) {
        let changed = play(20_011, change, 512);
        assert_eq!(changed.distance(&play(20_011, change, 77)), 0.0, "{change:?}");
        assert!(
            change.0 == "Scale" || changed.distance(&before) > 0.003,
            "{change:?} does nothing"
        );
        let steady = before.click(0.1..0.9).max(play(0, change, 512).click(0.1..0.9));
        assert!(changed.click(0.1..0.9) < 2.0 * steady, "{change:?}: {}", changed.click(0.1..0.9));
    }
}

#[test]
fn fast_automation_makes_no_click_in_either_latency() {
    let input = Audio::notes(48_000, 0.2, 1, &[(392.0, 1.0)]).stereo();
    let (mut host, mut random) = (Host::bouncing(), Pcg32::seed_from_u64(0));
    host.activate(48_000, 512);
    let defaults: Vec<_> = host.parameters();
    for latency in ["Studio", "Live"] {
        host.change_latency(latency, 48_000, 512);
        let start = host.save();
        for (name, text) in SETTINGS.into_iter().chain([("Bypass", "On"), ("Gate", "0")]) {
            let default = &defaults.iter().find(|parameter| parameter.0 == name).unwrap().2;
            let mut play = |changes: &[usize]| {
                host.restore(&start);
                host.reset();
                changes
                    .iter()
                    .zip([text, default].iter().cycle())
                    .for_each(|(&at, to)| host.automate(at, name, to));
                host.play(&input, || 512).click(0.1..0.9)
            };
            let steady = play(&[]).max(play(&[0]));
            let times: Vec<usize> =
                (10..170).map(|n| 250 * n + random.random_range(0..250)).collect();
            let shaken = play(&times);
            assert!(shaken < 3.0 * steady, "{latency}, {name}: {shaken} over {steady}");
        }
        host.restore(&start);
    }
}

#[test]
fn bypass_gives_the_input_back_in_time() {
    let (input, mut host) = (Audio::phrase(48_000).stereo(), Host::bouncing());
    host.activate(48_000, 256);
    host.automate(0, "Output", "-12");
    host.automate(0, "Bypass", "On");
    assert_eq!(host.play(&input, || 256).distance(&input), 0.0);
    assert!(host.notes.is_empty());
    assert_eq!(render(&input, "--model cello --bypass"), input);
}

#[test]
fn a_morph_is_one_note_whose_spectrum_lies_between() {
    let input = note(392.0);
    let [from, half, to] =
        ["0", "0.5", "1"].map(|x| dry(&input, &format!("--breath 0 --morph-to flute --morph {x}")));
    let flute = "--model flute --octave 0 --room 0 --breath 0";
    assert!(to.distance(&render(&input, &format!("{flute} --articulation 0"))) < 1e-6);
    let played =
        render(&input, "--model cello --octave 0 --room 0 --breath 0 --morph-to flute --morph 1");
    assert!(played.distance(&render(&input, flute)) < 1e-4, "the way of playing morphs too");
    for hz in [392.0, 784.0, 1176.0, 1568.0, 1960.0] {
        let [a, between, b] = [&from, &half, &to].map(|audio| audio.power(0.5..0.7, hz).sqrt());
        assert!((between / (0.5 * (a + b)) - 1.0).abs() < 0.1, "{hz} Hz");
    }
    assert!(from.distance(&to) > 0.02);
}

#[test]
fn snap_pulls_to_the_key_by_its_amount() {
    // A4, 40 cents sharp.
    let input = note(450.28);
    for (flags, hz, cents) in [
        ("", 440.0, 40),
        ("--snap 0.5", 440.0, 20),
        ("--key C", 440.0, 0),
        ("--key Eb --scale major", 466.16, 0),
        ("--key C --scale major --transpose 1", 493.88, 0),
    ] {
        assert!((dry(&input, flags).cents_from(0.3..0.7, hz) - cents).abs() <= 4, "{flags}");
    }
}

#[test]
fn tuning_moves_the_scale_and_the_keys_and_leaves_a_free_pitch_alone() {
    for latency in ["studio", "live"] {
        let play = |hz, flags: &str| dry(&note(hz), &format!("--latency {latency} {flags}"));
        assert!(play(432.0, "--snap 1").cents_from(0.3..0.8, 440.0).abs() <= 2);
        assert!(play(436.0, "--snap 1 --tuning 432").cents_from(0.3..0.8, 432.0).abs() <= 2);
        assert!(play(436.0, "--tuning 415").cents_from(0.3..0.8, 436.0).abs() <= 2);
        let keys = |flags| {
            timbrel_tests::analyzed(&note(415.0), &format!("--latency {latency} {flags}"))[0].0
        };
        assert_eq!([keys(""), keys("--tuning 415")], [68, 69]);
    }
}

#[test]
fn glide_sets_the_time_between_snapped_notes() {
    let mut phase = 0.0f32;
    let step = |n| {
        phase = (phase + if n < 24_000 { 440.0 } else { 466.16 } / 48e3).fract();
        0.1 * (std::f32::consts::TAU * phase).sin()
    };
    let input = Audio::mono(48_000, (0..48_000).map(step));
    let after = |ms| dry(&input, &format!("--snap 1 --glide {ms}")).cents_from(0.56..0.62, 466.16);
    assert!(after(0).abs() <= 4 && after(500) < -45);
}

#[test]
fn vibrato_grows_to_its_depth_at_its_rate() {
    let output =
        dry(&Audio::notes(48_000, 0.1, 8, &[(440.0, 1.6)]), "--vibrato 50 --vibrato-rate 4");
    let cents = |at: f64| output.cents_from(at - 0.015..at + 0.015, 880.0);
    assert!(cents(0.07).abs() <= 6);
    let cycle: Vec<i32> = (0..30).map(|n| cents(1.0 + 0.0125 * f64::from(n))).collect();
    assert!((44..=54).contains(cycle.iter().max().unwrap()), "{cycle:?}");
    assert!((0..20).all(|n| (cycle[n] + cycle[n + 10]).abs() <= 10), "{cycle:?}");
}

#[test]
fn dynamics_scales_the_difference_between_loud_and_soft() {
    let mut input = note(330.0);
    input.channels[0][24_000..].iter_mut().for_each(|x| *x /= 3.0);
    for (dynamics, db) in [(0, 0.0), (1, 9.5), (2, 19.0)] {
        let output = dry(&input, &format!("--dynamics {dynamics}"));
        assert!(
            (output.level_db(0.3..0.4) - output.level_db(0.7..0.8) - db).abs() < 1.5,
            "{dynamics}"
        );
    }
}

#[test]
fn brightness_tilts_the_harmonics_and_breath_fills_between_them() {
    let input = note(400.0);
    let tilt = |flags| {
        let output = dry(&input, flags);
        output.power(0.4..0.8, 4000.0) / output.power(0.4..0.8, 400.0)
    };
    assert!(4.0 * tilt("--brightness -1") < tilt("") && 4.0 * tilt("") < tilt("--brightness 1"));
    let noise = |flags| {
        let output = dry(&input, flags);
        (3..15).map(|k| output.power(0.4..0.8, 400.0 * f64::from(k) + 200.0)).sum::<f64>()
    };
    assert!(10.0 * noise("--breath 0") < noise("") && 4.0 * noise("") < noise("--breath 2"));
}

#[test]
fn width_changes_the_sides_and_never_the_middle() {
    let input = note(330.0).stereo();
    let [mono, plain, wide] = [0, 1, 2].map(|width| {
        let output = render(&input, &format!("--model violin --width {width}"));
        let pairs = || output.channels[0].iter().zip(&output.channels[1]);
        let side = Audio::mono(48_000, pairs().map(|(left, right)| left - right));
        (Audio::mono(48_000, pairs().map(|(left, right)| left + right)), side.level_db(0.2..0.9))
    });
    assert!(mono.0.distance(&plain.0) < 1e-6 && wide.0.distance(&plain.0) < 1e-6);
    assert!(mono.1 < -120.0 && wide.1 > plain.1 + 3.0);
}

#[test]
fn a_preset_is_its_flags_and_flags_override_it() {
    let input = Audio::phrase(48_000);
    let flags = "--model cello --morph-to saxophone --vibrato 10 --room 0.1";
    assert_eq!(render(&input, "--preset Bowed-Reed --room 0.1"), render(&input, flags));
}

#[test]
fn learn_brings_a_faint_low_take_into_range_and_up_to_level() {
    let input = Audio::notes(48_000, 0.03, 8, &[(0.0, 0.3), (110.0, 1.0)]);
    let output = render(&input, "--model trumpet --room 0 --learn --articulation 0");
    assert!(output.plays(0.6..0.8, 440.0) && (output.level_db(0.6..1.0) + 18.0).abs() < 1.5);
    assert!(
        render(&input, "--model trumpet --room 0 --learn --octave 1 --articulation 0")
            .plays(0.6..0.8, 220.0)
    );
}
