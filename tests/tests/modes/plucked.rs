//! Plucked and struck instruments, and the techniques, from a sung line.

use timbrel_tests::signal::{Audio, Pass, during, hz, legato};
use timbrel_tests::{TIMINGS, command, edited, fails, render};

const PLUCKED: [&str; 7] = [
    "guitar",
    "harp",
    "marimba",
    "electric-piano",
    "piano",
    "violin --technique pizzicato",
    "cello --technique pizzicato",
];

fn play(input: &Audio, model: &str) -> Audio {
    render(input, &format!("--room 0 --octave 0 --model {model}"))
}

#[test]
fn a_note_has_an_attack_is_in_tune_and_its_highs_die_first() {
    let input = Audio::sung(1.2, |s| (60.0, during(0.2..1.1, s)));
    for model in PLUCKED {
        let output = play(&input, model);
        let levels = Vec::from_iter(
            (0..90).map(|n| 0.15 + 0.01 * f64::from(n)).map(|s| output.level_db(s..s + 0.01)),
        );
        let peak = levels.iter().copied().fold(f64::MIN, f64::max);
        let [begins, full] =
            [30.0, 6.0].map(|under| levels.iter().position(|&db| db > peak - under).unwrap());
        assert!((3..=7).contains(&begins) && full <= begins + 2, "{model}: {levels:.0?}");
        assert!(
            (peak - input.level_db(0.3..0.9)).abs() < 8.0 && levels[65] < peak - 4.0,
            "{model}: {levels:.0?}"
        );
        assert!((output.pitch(0.25..0.6, 60) - 60.0).abs() < 0.16, "{model}");
        let fall = |audio: &Audio| audio.level_db(0.2..0.3) - audio.level_db(0.6..0.7);
        let highs =
            output.clone().filtered(Pass::High, 1200.0, 0.7).filtered(Pass::High, 1200.0, 0.7);
        assert!(fall(&highs) > fall(&output), "{model}");
    }
}

#[test]
fn a_harps_notes_ring_into_each_other_and_staccato_stops_them() {
    let input = Audio::sung(1.2, |s| (legato(&[60, 65, 70], 0.3, s), during(0.02..0.9, s)));
    for timing in TIMINGS {
        let powers = |technique: &str| {
            let output = play(&input, &format!("harp --technique {technique} {timing}"));
            [60.0, 65.0].map(|key| output.power(0.38..0.5, hz(key)))
        };
        let ([first, second], [stopped, _]) = (powers("normal"), powers("staccato"));
        assert!(
            first > 0.01 * second && stopped < 0.001 * first,
            "{timing}: {first} {second} {stopped}"
        );
    }
}

#[test]
fn a_sung_slide_is_played_in_steps_on_an_instrument_that_cannot_slide() {
    let input =
        Audio::sung(2.0, |s| (60.0 + (5.0 * (s - 0.5)).clamp(0.0, 5.0), during(0.05..1.9, s)));
    let output = play(&input, "electric-piano");
    let first = output.pitch(0.1..0.4, 60);
    let power = |from: f64| {
        (0..5).map(|n| output.power(0.3..1.9, hz(first + from + f64::from(n)))).sum::<f64>()
    };
    assert!(power(1.0) > 30.0 * power(0.5), "{} {}", power(1.0), power(0.5));
    assert!((output.pitch(1.6..1.9, 65) - 65.0).abs() < 0.5);
}

#[test]
fn staccato_shortens_a_note_and_tremolo_repeats_it() {
    let input = Audio::sung(1.4, |s| (67.0, during(0.1..1.3, s)));
    for (model, timing) in ["trumpet", "violin", "flute"].into_iter().zip(TIMINGS) {
        let output = play(&input, &format!("{model} --technique staccato {timing}"));
        assert!(
            output.level_db(0.12..0.24) > -36.0 && output.level_db(0.6..1.2) < -70.0,
            "{model}"
        );
    }
    for (model, rates) in [("violin", 12..16), ("marimba", 11..14)] {
        // How much the level swings at the rate of the strokes.
        let swing = |technique: &str| {
            let output = play(&input, &format!("{model} --technique {technique}"));
            let levels = Vec::from_iter(
                (30..125).map(|n| 0.01 * f64::from(n)).map(|s| output.level_db(s..s + 0.01) as f32),
            );
            let changes = Audio::mono(100, levels.windows(2).map(|pair| pair[1] - pair[0]));
            rates.clone().map(|hz| changes.power(0.0..0.93, hz.into())).sum::<f64>()
        };
        assert!(swing("tremolo") > 4.0 * swing("normal"), "{model}");
    }
}

#[test]
fn a_technique_that_is_lacking_and_damaged_plucks_are_named() {
    let folder = tempfile::tempdir().unwrap();
    Audio::phrase(48_000).write(&folder.path().join("in.wav"));
    let harp = include_bytes!("../../../models/harp.timbrel");
    std::fs::write(
        folder.path().join("cut.timbrel"),
        edited(harp, "plucks.json", |json| json[..99].into()),
    )
    .unwrap();
    for (model, cause) in [
        ("trumpet --technique pizzicato", "are normal, staccato"),
        ("cut.timbrel", "plucks.json is damaged"),
    ] {
        fails(
            &mut command(
                "timbrel",
                folder.path(),
                &format!("render in.wav -o out.wav --model {model}"),
            ),
            &[cause],
        );
    }
}
