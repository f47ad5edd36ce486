//! The instruments' ways of playing, and what the singer means surviving them.

use std::f64::consts::TAU;
use std::ops::Range;

use base64::prelude::*;
use serde_json::{Value, json};
use timbrel_tests::signal::{Audio, during, hz, legato};
use timbrel_tests::{TIMINGS, edited, render};

const INSTRUMENTS: [&str; 5] = ["violin", "cello", "saxophone", "trumpet", "flute"];
const DRY: &str = "--octave 0 --room 0";

/// Checks every instrument in every timing, at the default Articulation.
fn on_each(input: &Audio, check: impl Fn(&Audio, &str)) {
    for (name, timing) in INSTRUMENTS.iter().flat_map(|name| TIMINGS.map(|it| (name, it))) {
        let flags = format!("--model {name} {timing} {DRY}");
        check(&render(input, &flags), &flags);
    }
}

/// Every 20 ms, the cents from `pitch`.
fn curve(audio: &Audio, span: Range<f64>, pitch: impl Fn(f64) -> f64) -> Vec<f64> {
    let times = (0..).map(|n| span.start + 0.02 * f64::from(n)).take_while(|&s| s < span.end);
    times.map(|s| cents(audio, s - 0.015..s + 0.015, pitch(s))).collect()
}

/// By several harmonics, since a body's ring can cancel any one.
fn cents(audio: &Audio, span: Range<f64>, pitch: f64) -> f64 {
    let strength = |cents: f64| -> f64 {
        let at = |k: f64| audio.power(span.clone(), k * hz(pitch + cents / 100.0)).sqrt();
        [2.0, 3.0, 4.0, 5.0].map(at).iter().sum()
    };
    let tried = (-25..=25).map(|n| 4.0 * f64::from(n)).map(|cents| (cents, strength(cents)));
    tried.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
}

/// The cents by which a moving pitch is blurred. Half of the cello's sound is its ring.
fn blur(case: &str) -> f64 {
    if case.contains("cello") { 18.0 } else { 3.0 }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The depth of a vibrato with this much movement.
fn depth(cents: &[f64]) -> f64 {
    (2.0 * mean(&cents.iter().map(|c| (c - mean(cents)).powi(2)).collect::<Vec<_>>())).sqrt()
}

/// The violin with its manifest's `playing` replaced.
fn played_with(playing: &Value, input: &Audio) -> Audio {
    played_after(input, |manifest| manifest["playing"] = playing.clone())
}

/// The violin with any change to its manifest.
fn played_after(input: &Audio, change: impl Fn(&mut Value)) -> Audio {
    let edit = |bytes: Vec<u8>| {
        let mut manifest: Value = serde_json::from_slice(&bytes).unwrap();
        change(&mut manifest);
        manifest.to_string().into()
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("violin.timbrel");
    let violin = include_bytes!("../../../models/violin.timbrel");
    std::fs::write(&path, edited(violin, "manifest.json", edit)).unwrap();
    render(input, &format!("--model {} {DRY}", path.display()))
}

#[test]
fn force_changes_the_colour_and_not_the_level() {
    let input = Audio::sung(0.8, |_| (69.0, 0.0));
    let [soft, hard] = [-18.0, 0.0].map(|force_db| {
        played_with(&json!({ "force_db": force_db, "ring_db": -40, "vibrato_cents": 0 }), &input)
    });
    let highs =
        |audio: &Audio| (5..12).map(|k| audio.power(0.3..0.5, 440.0 * f64::from(k))).sum::<f64>();
    assert!(highs(&hard) > 1.5 * highs(&soft), "{} {}", highs(&hard), highs(&soft));
    assert!((hard.level_db(0.3..0.7) - soft.level_db(0.3..0.7)).abs() < 1.5);
}

#[test]
fn contrast_deepens_the_dip_between_two_notes() {
    let input = Audio::sung(1.0, |s| (legato(&[69, 72], 0.5, s), 0.0));
    let [flat, usual, deep] = [0.0, 1.0, 2.0].map(|contrast| {
        played_with(&json!({ "contrast": contrast, "ring_db": -40 }), &input).level_db(0.47..0.53)
    });
    assert!(flat > usual + 0.5 && usual > deep + 0.5, "{flat} {usual} {deep}");
}

#[test]
fn a_slide_stays_a_slide() {
    for (semitones, seconds) in [(5.0, 0.5), (-2.0, 0.5), (3.0, 1.0)] {
        let pitch = |s: f64| 67.0 + semitones * ((s - 0.4) / seconds).clamp(0.0, 1.0);
        on_each(&Audio::sung(1.6, |s| (pitch(s), 0.0)), |output, case| {
            // Steps would be 50 cents off half way between them.
            let cents = curve(output, 0.66..0.38 + seconds, pitch);
            assert!(
                depth(&cents) < 15.0 + blur(case) && mean(&cents).abs() < 45.0,
                "{case}: {cents:?}"
            );
        });
    }
}

#[test]
fn a_note_held_off_the_scale_stays_there() {
    on_each(&Audio::sung(1.3, |_| (67.4, 0.0)), |output, case| {
        let cents = mean(&curve(output, 0.3..1.2, |_| 67.0));
        assert!((cents - 40.0).abs() < 5.0, "{case}: {cents}");
    });
}

#[test]
fn a_swell_stays_a_swell() {
    let input = Audio::sung(2.4, |s| (67.0, -18.0 * (s / 1.2 - 1.0).abs()));
    on_each(&input, |output, case| {
        let gain_db = |s: f64| output.level_db(s..s + 0.4) - input.level_db(s..s + 0.4);
        for s in [0.2, 0.6, 1.4, 1.8] {
            let off_db = gain_db(s) - gain_db(1.0);
            assert!(off_db.abs() < 3.0, "{case}: {off_db} dB at {s} s");
        }
    });
}

#[test]
fn staccato_stays_detached() {
    let input = Audio::sung(1.5, |s| (67.0 + (s / 0.25).floor(), during(0.0..0.11, s % 0.25)));
    on_each(&input, |output, case| {
        for s in [0.25, 0.5, 0.75, 1.0] {
            let gap_db = output.level_db(s + 0.04..s + 0.1) - output.level_db(s + 0.2..s + 0.235);
            assert!(gap_db > 15.0, "{case}: {gap_db} dB at {s} s");
        }
    });
}

#[test]
fn the_singers_vibrato_is_played_and_not_doubled() {
    let pitch = |s: f64| 67.0 + 0.4 * (TAU * 5.0 * s).sin();
    on_each(&Audio::sung(1.8, |s| (pitch(s), 0.0)), |output, case| {
        let (whole, added) = (curve(output, 0.7..1.7, |_| 67.0), curve(output, 0.7..1.7, pitch));
        assert!((28.0..44.0).contains(&depth(&whole)), "{case}: {whole:?}");
        assert!(depth(&added) < 12.0 + blur(case), "{case}: {added:?}");
    });
}

#[test]
fn a_note_starts_within_20_ms_of_its_vowel() {
    let curves = |s| (67.0, during(0.2..0.6, s).max(during(0.9..1.3, s)));
    on_each(&Audio::sung(1.4, curves), |output, case| {
        for s in [0.2, 0.9] {
            let under_db = output.level_db(s + 0.1..s + 0.3) - output.level_db(s + 0.015..s + 0.02);
            assert!(under_db < 12.0, "{case}: {under_db} dB under at {s} s");
        }
    });
}

#[test]
fn a_fast_run_keeps_its_notes() {
    let keys = [67, 69, 71, 72, 74, 76, 77, 79, 77, 76, 74, 72];
    on_each(&Audio::sung(1.2, |s| (legato(&keys, 0.1, s), 0.0)), |output, case| {
        for (n, key) in (0..).zip(keys) {
            let s = 0.1 * f64::from(n);
            let cents = cents(output, s + 0.06..s + 0.1, key.into());
            assert!(cents.abs() < 45.0, "{case}: {cents} cents off {key}");
        }
    });
}

#[test]
fn silence_stays_silent() {
    on_each(&Audio::sung(4.0, |s| (67.0, during(0.5..0.9, s))), |output, case| {
        assert!(output.span(0.0..0.45).iter().all(|&sample| sample == 0.0), "{case}");
        assert!(output.level_db(1.9..2.0) < -75.0 && output.level_db(3.9..4.0) < -150.0, "{case}");
    });
}

#[test]
fn clean_playing_comes_out_as_it_went_in() {
    let keys = [67, 71, 74, 72, 69];
    let curves = |s| (legato(&keys, 0.4, s), -4.0 * (s / 0.4).floor() % 12.0);
    let input = Audio::sung(2.0, curves);
    on_each(&input, |output, case| {
        for (n, key) in (0..).zip(keys) {
            let span = 0.4 * f64::from(n) + 0.12..0.4 * f64::from(n) + 0.38;
            assert!(
                mean(&curve(output, span.clone(), |_| key.into())).abs() < 18.0,
                "{case}: {key}"
            );
            assert!((output.level_db(span.clone()) - input.level_db(span)).abs() < 4.0, "{case}");
        }
    });
}

#[test]
fn drift_and_the_hole_of_a_consonant_are_the_singers_alone() {
    let pitch = |s: f64| 67.0 + 0.2 * (TAU * 2.0 * s).sin();
    let input =
        Audio::sung(2.2, |s| (pitch(s), if (1.6..1.66).contains(&s) { -25.0 } else { 0.0 }));
    let plain = render(&input, &format!("--model violin {DRY} --articulation 0"));
    assert!(curve(&plain, 0.2..1.5, pitch).iter().all(|cents| cents.abs() <= 6.0));
    assert!(plain.level_db(1.62..1.64) < plain.level_db(1.4..1.5) - 20.0);

    let played = played_with(&json!({ "vibrato_cents": 0 }), &input);
    assert!(depth(&curve(&played, 0.4..1.5, |_| 67.0)) < 10.0);
    assert!(played.level_db(1.62..1.64) > played.level_db(1.4..1.5) - 8.0);
}

#[test]
fn no_two_notes_are_alike_but_two_renders_are() {
    let input = Audio::sung(2.4, |s| (67.0, during(0.1..0.7, s % 0.8)));
    on_each(&input, |output, case| {
        assert_eq!(*output, render(&input, case));
        let levels = |from: f64| {
            [0.12, 0.2, 0.4, 0.6]
                .map(|s| (2.0 * output.level_db(from + s..from + s + 0.04)).round())
        };
        let shape = |from: f64| (curve(output, from + 0.3..from + 0.65, |_| 67.0), levels(from));
        assert_ne!(shape(0.8), shape(1.6), "{case}");
    });
}

#[test]
fn the_way_of_playing_is_the_model_files_and_may_be_missing_or_wild() {
    let input = Audio::sung(1.6, |_| (67.0, 0.0));
    let vibrato = |playing| depth(&curve(&played_with(&playing, &input), 0.6..1.5, |_| 67.0));
    assert!(vibrato(json!({ "vibrato_cents": 0 })) < 3.0);
    assert!((30.0..48.0).contains(&vibrato(json!({ "vibrato_cents": 40, "from_later": 1 }))));
    assert!((6.0..13.0).contains(&vibrato(Value::Null)));
    let wild = json!({ "attack_s": 0, "slur_s": -1, "ring_db": 90, "ring_s": 1e30, "swell_s": 0 });
    let off_db = played_with(&wild, &input).level_db(0.5..1.5) - input.level_db(0.5..1.5);
    assert!(off_db.abs() < 6.0, "{off_db}");
}

#[test]
fn the_gestures_are_the_model_files_and_a_file_without_any_borrows_its_familys() {
    let input = Audio::sung(2.4, |s| (legato(&[67, 69, 72], 0.8, s), 0.0));
    let without = |name: &str, started_from: &str| {
        played_after(&input, |manifest| {
            manifest.as_object_mut().unwrap().remove("gestures").unwrap();
            (manifest["name"], manifest["training"]) =
                (json!(name), json!({ "started_from": started_from }));
        })
    };
    let own = played_after(&input, |_| ());
    assert!(
        own == without("violin", "")
            && own == without("mine", "violin")
            && own == without("mine", "")
    );
    assert!(own != without("mine", "flute"));

    // One gesture, 6 dB down all the way.
    let points = BASE64_STANDARD.encode([0, 232, 0].repeat(100));
    let quiet = json!([{ "key": 67, "begins": "rest", "ends": "rest", "points": points }]);
    let played = played_after(&input, |manifest| {
        (manifest["gestures"], manifest["playing"]["contrast"]) = (quiet.clone(), json!(1));
    });
    assert!(depth(&curve(&played, 0.2..0.7, |_| 67.0)) < 3.0);
    let off_db = played.level_db(0.2..2.3) - input.level_db(0.2..2.3);
    assert!((off_db + 6.0).abs() < 1.0, "{off_db}");
}

#[test]
fn a_players_vibrato_keeps_its_rate_on_notes_of_any_length() {
    for seconds in [1.0, 5.0] {
        let input = Audio::sung(seconds + 0.2, |s| (67.0, during(0.0..seconds, s)));
        let cents =
            curve(&render(&input, &format!("--model violin {DRY}")), 0.3..seconds - 0.1, |_| 67.0);
        let power = |hz: f64| {
            let turns = |n: usize| TAU * hz * 0.02 * n as f64;
            let sum = |wave: fn(f64) -> f64| {
                cents
                    .iter()
                    .enumerate()
                    .map(|(n, c)| (c - mean(&cents)) * wave(turns(n)))
                    .sum::<f64>()
            };
            sum(f64::sin).hypot(sum(f64::cos))
        };
        let rate = (4..48)
            .map(|n| 0.25 * f64::from(n))
            .max_by(|&a, &b| power(a).total_cmp(&power(b)))
            .unwrap();
        assert!(
            (4.5..8.0).contains(&rate) && depth(&cents) > 5.0,
            "{seconds} s: {rate} Hz, {cents:?}"
        );
    }
}

#[test]
fn the_electric_bass_is_plucked_anew_for_each_note_and_dies_away() {
    let input = Audio::notes(48_000, 0.1, 8, &[(110.0, 1.5), (147.0, 1.0)]);
    for latency in TIMINGS {
        let play =
            |flags| render(&input, &format!("--model electric-bass {latency} {DRY} {flags}"));
        let levels = |audio: Audio| [0.1, 1.2, 1.65].map(|s| audio.level_db(s..s + 0.1));
        let [struck, late, next] = levels(play(""));
        assert!(late < struck - 7.0 && next > late + 5.0, "{latency}: {struck} {late} {next}");
        let [struck, late, _] = levels(play("--articulation 0"));
        assert!((struck - late).abs() < 1.5, "{latency}: {struck} {late}");
    }
}
