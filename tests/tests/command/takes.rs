//! Takes as musicians bring them: with hum, pops, breaths, no lows, or very low notes.

use std::path::Path;

use timbrel_tests::signal::{Audio, Pass, during, hz, legato};
use timbrel_tests::{analyzed, remarks, render};

const LATENCIES: [&str; 2] = ["--latency studio", "--latency live"];
const AH: [(f64, f64); 3] = [(730.0, 90.0), (1090.0, 110.0), (2440.0, 170.0)];
const EE: [(f64, f64); 3] = [(300.0, 70.0), (2250.0, 100.0), (3000.0, 150.0)];

fn keys(input: &Audio, flags: &str) -> Vec<u8> {
    analyzed(input, flags).iter().map(|note| note.0).collect()
}

fn silence(seconds: f64) -> Audio {
    Audio::notes(48_000, 0.0, 1, &[(0.0, seconds)])
}

/// A low voice whose third harmonic or so lies on a strong formant.
fn vowel(seconds: f64, curves: impl Fn(f64) -> (f64, f64)) -> Audio {
    let source = Audio::sung(seconds, curves);
    source.clone().filtered(Pass::Band, 400.0, 4.0).scaled(12.0).plus(&source.scaled(-6.0), 0.0)
}

#[test]
fn no_input_takes_any_family_past_full_scale() {
    let loud =
        Audio::phrase(48_000).plus(&Audio::resonant_noise(0.05, -9.0, &AH, 1), 0.75).scaled(30.0);
    for flags in [
        "violin --latency live --brightness 1 --breath 2 --dynamics 2 --width 2",
        "trumpet --brightness 1 --octave -2",
        "piano-to-flute",
        "drums",
    ] {
        let peak = render(&loud.clone().stereo(), &format!("--model {flags}")).peak();
        assert!((0.5..1.0).contains(&peak), "{flags}: {peak}");
    }
}

#[test]
fn a_leap_in_level_gives_no_burst() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("stored/format-1.timbrel");
    let input = Audio::sung(2.0, |s| (57.0, if s % 0.5 < 0.25 { -6.0 } else { -60.0 }));
    for model in ["violin", "cello", stored.to_str().unwrap()] {
        let output =
            render(&input, &format!("--model {model} --latency live --articulation 0 --room 0"));
        let crest_db = 20.0 * f64::from(output.peak()).log10() - output.level_db(0.1..0.2);
        assert!(crest_db < 18.0, "{model}: {crest_db}");
    }
}

#[test]
fn hum_neither_plays_nor_chooses_the_octave() {
    let take =
        Audio::sung(2.6, |s| (legato(&[57, 57, 60, 62], 0.5, s), during(0.6..1.9, s) - 10.0));
    for (latency, mains_hz) in LATENCIES.into_iter().flat_map(|one| [(one, 50.0), (one, 60.0)]) {
        let hummed = take.clone().plus(&Audio::notes(48_000, 0.004, 7, &[(mains_hz, 3.0)]), 0.0);
        assert_eq!(keys(&hummed, latency), [57, 60, 62], "{latency} {mains_hz}");
        let flags = format!("--model trumpet --articulation 0 --room 0 {latency}");
        let output = render(&hummed, &flags);
        assert!(render(&take, &flags).plays(0.7..0.95, 440.0) && output.plays(0.7..0.95, 440.0));
        assert!(
            output.level_db(0.1..0.55).max(output.level_db(2.3..2.55)) < -100.0,
            "{latency} {mains_hz}"
        );
    }
}

#[test]
fn auto_octave_never_leaps_within_a_note() {
    let line = [48, 50, 52, 55, 60, 64, 67, 72, 76];
    let input = Audio::sung(9.0, |s| (legato(&line, 0.3, s), 0.0));
    for latency in LATENCIES {
        let output =
            render(&input, &format!("--model trumpet --articulation 0 --room 0 {latency}"));
        let octave =
            |s: f64| (-2..3).find(|&n| output.plays(s..s + 0.1, hz(f64::from(76 + 12 * n))));
        assert!(
            octave(2.6).is_some() && (3..9).all(|s| octave(s.into()) == octave(2.6)),
            "{latency}"
        );
    }
}

#[test]
fn a_word_starts_on_its_note_and_not_on_an_overtone() {
    let mut input = vowel(3.0, |s| (47.0 + (s / 0.5).floor(), during(0.12..0.48, s % 0.5)));
    for word in 0..6 {
        let formants = [(400.0, 100.0), AH[word % 3]];
        input = input.plus(
            &Audio::resonant_noise(0.08, -32.0, &formants, word as u64),
            0.5 * word as f64 + 0.05,
        );
    }
    for latency in LATENCIES {
        let output = render(
            &input,
            &format!("--model flute --octave 2 --articulation 0 --room 0 {latency}"),
        );
        for word in 0..6 {
            let start_s = 0.5 * f64::from(word) + 0.15;
            assert!(
                output.plays(start_s..start_s + 0.04, hz(71.0 + f64::from(word))),
                "{latency} {word}"
            );
        }
        assert_eq!(keys(&input, latency), [47, 48, 49, 50, 51, 52], "{latency}");
    }
}

#[test]
fn a_breath_is_silent() {
    for (latency, formants) in LATENCIES.into_iter().flat_map(|one| [(one, AH), (one, EE)]) {
        let breath = |seed| Audio::resonant_noise(0.6, -35.0, &formants, seed);
        let input = silence(2.0).plus(&breath(1), 0.1).plus(&breath(2), 1.1);
        assert_eq!(keys(&input, latency), [0; 0], "{latency} {formants:?}");
        let level_db = render(&input, &format!("--model violin {latency}")).level_db(0.0..2.0);
        assert!(level_db < -70.0, "{latency} {formants:?}: {level_db}");
    }
}

#[test]
fn a_pop_changes_nothing_that_follows() {
    let take = Audio::sung(4.0, |s| (57.0, during(0.0..1.5, s).max(during(2.0..4.0, s)) - 10.0));
    let popped = take.clone().plus(&Audio::notes(48_000, 1.0, 9, &[(220.0, 0.04)]), 0.9);
    let melodic = LATENCIES.map(|latency| format!("trumpet --articulation 0 --room 0 {latency}"));
    for flags in [&melodic[0], &melodic[1], "piano-to-harpsichord"] {
        let highs_db = |input| {
            let output = render(input, &format!("--model {flags}"));
            output.clone().filtered(Pass::High, 3000.0, 0.7).level_db(3.0..3.8)
                - output.level_db(3.0..3.8)
        };
        let change_db = highs_db(&popped) - highs_db(&take);
        assert!(change_db.abs() < 0.5, "{flags}: {change_db}");
    }
}

#[test]
fn a_voice_on_the_telephone_keeps_its_notes() {
    let line = [47, 50, 52, 48, 55, 45];
    let voice =
        vowel(2.4, |s| (legato(&line, 0.4, s) + 0.2 * (33.0 * s).sin(), during(0.0..2.4, s)));
    let band =
        |audio: Audio, q| audio.filtered(Pass::High, 300.0, q).filtered(Pass::Low, 3400.0, q);
    let input = [0.52, 0.71, 1.93].into_iter().fold(voice, band);
    LATENCIES.iter().for_each(|latency| assert_eq!(keys(&input, latency), line, "{latency}"));
}

#[test]
fn the_lowest_strings_and_keys_are_heard() {
    let line = [23, 26, 33, 21, 28];
    let notes = Vec::from_iter(line.iter().flat_map(|&key| [(hz(key.into()), 0.7), (0.0, 0.2)]));
    for (latency, harmonics) in LATENCIES.into_iter().flat_map(|one| [(one, 3), (one, 20)]) {
        let input = Audio::notes(48_000, 0.2, harmonics, &notes);
        assert_eq!(keys(&input, latency), line, "{latency} {harmonics}");
    }
}

#[test]
fn a_render_fades_at_its_end_or_rings_out() {
    let input =
        Audio::sung(0.6, |_| (57.0, 0.0)).plus(&Audio::resonant_noise(0.03, -12.0, &AH, 1), 0.55);
    let last =
        |audio: &Audio| audio.channels[0].iter().rev().take(9).fold(0f32, |a, x| a.max(x.abs()));
    for model in ["violin", "violin --latency live", "piano-to-flute", "drums"] {
        let [cut, rung, dry] = ["", "--tail", "--tail --mix 0"]
            .map(|flags| render(&input, &format!("--model {model} {flags}")));
        assert!(
            cut.frames() == input.frames()
                && last(&cut) < 2e-3
                && cut.level_db(0.585..0.595) > -50.0,
            "{model}"
        );
        assert!(rung.frames() > input.frames() + 480 && last(&rung) < 1e-5, "{model}");
        assert_eq!(dry, input, "{model}");
    }
    assert_eq!(render(&input, "--model violin --bypass"), input);
}

#[test]
fn an_input_that_gives_no_notes_is_told() {
    let note = |key: f64| Audio::notes(48_000, 0.1, 10, &[(hz(key), 1.5)]);
    let chord =
        [52.0, 55.0, 59.0, 62.0].into_iter().fold(note(48.0), |sum, key| sum.plus(&note(key), 0.0));
    for latency in LATENCIES {
        let says = |input: &Audio, flags: &str| {
            remarks(input, &format!("--model flute {latency} {flags}"))
        };
        assert!(says(&chord, "").contains("for chords try"), "{latency}");
        assert!(says(&note(60.0), "--gate -9").contains("lower --gate"), "{latency}");
        assert!(
            !says(&note(60.0), "").contains("no note")
                && !says(&chord, "--bypass").contains("no note")
        );
    }
}
