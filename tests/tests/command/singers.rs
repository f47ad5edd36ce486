//! What ordinary singers do, and where their tunes are put.

use std::f64::consts::TAU;
use std::ops::Range;

use timbrel_tests::signal::{Audio, Pass, during, hz, legato};
use timbrel_tests::{TIMINGS, analyzed, render};

const DRY: &str = "--octave 0 --room 0";

fn keys(input: &Audio, flags: &str) -> Vec<u8> {
    analyzed(input, flags).iter().map(|note| note.0).collect()
}

/// Six detached notes of C major, each sung on its way to its key or away from it.
fn wandering() -> (Audio, [u8; 6]) {
    let paths = [
        [55.3, 55.0, 54.6],
        [50.7, 51.7, 51.6],
        [53.1, 52.7, 52.2],
        [48.5, 50.3, 50.1],
        [56.0, 57.8, 56.9],
        [52.7, 51.6, 51.4],
    ];
    let curves = |s: f64| {
        let ([from, turn, to], age_s) = (paths[(s / 0.5) as usize], s % 0.5 - 0.16);
        let pitch = from
            + (turn - from) * (age_s / 0.22).clamp(0.0, 1.0)
            + (to - turn) * ((age_s - 0.22) / 0.11).clamp(0.0, 1.0);
        (pitch, during(0.0..0.33, age_s))
    };
    (Audio::sung(3.0, curves), [55, 52, 53, 50, 57, 52])
}

#[test]
fn snapped_notes_are_steady_with_look_ahead_and_never_go_out_and_back_without() {
    let (input, keys) = wandering();
    for timing in TIMINGS {
        let output = render(
            &input,
            &format!("--model trumpet --octave 1 --room 0 --key C --scale major {timing}"),
        );
        for (n, key) in (0..).zip(keys) {
            let times = (0..13).map(|step| 0.5 * f64::from(n) + 0.18 + 0.02 * f64::from(step));
            let mut played = Vec::from_iter(
                times.map(|s| output.pitch(s..s + 0.04, key + 12).round() as u8 - 12),
            );
            played.dedup();
            match timing {
                "" => assert_eq!(played, [key]),
                _ => assert!(
                    played.is_sorted() || played.iter().rev().is_sorted(),
                    "{timing}: {played:?}"
                ),
            }
        }
    }
}

#[test]
fn every_note_of_a_fast_run_is_within_30_cents() {
    let keys = [60, 62, 64, 65, 67, 69, 71, 72, 71, 69, 67, 65, 64, 62, 60, 59, 60];
    let each_s = 1.0 / 12.0;
    let input =
        Audio::sung(2.2, |s| (legato(&keys, each_s, (s - 0.4).clamp(0.0, 16.5 * each_s)), 0.0));
    for (name, timing) in
        ["violin", "cello", "trumpet", "flute"].iter().flat_map(|name| TIMINGS.map(|it| (name, it)))
    {
        let output = render(&input, &format!("--model {name} {DRY} {timing}"));
        for (n, key) in (0..).zip(keys) {
            let s = 0.4 + each_s * f64::from(n);
            let cents = 100.0 * (output.pitch(s + 0.05..s + each_s, key) - f64::from(key));
            // Live has to guess where a step is going.
            let most = if timing.contains("live") { 50.0 } else { 30.0 };
            assert!(cents.abs() <= most, "{name} {timing}: note {n} is {cents} cents off");
        }
    }
}

#[test]
fn a_vocal_with_its_double_on_the_other_side_gives_the_notes_of_one() {
    let tune = [68, 66, 67, 69, 68];
    let side = |late_s: f64, cents: f64| {
        let pitch = |s: f64| {
            legato(&tune, 0.8, (s - late_s).max(0.0)) + 0.1 * (TAU * 0.7 * (s - late_s)).sin()
        };
        Audio::sung(4.0, |s| (pitch(s) + cents / 100.0, during(0.1..3.9, s - late_s))).filtered(
            Pass::Low,
            500.0,
            0.7,
        )
    };
    let mut wide = side(0.0, 0.0);
    wide.channels.extend(side(0.03, 12.0).channels);
    for timing in TIMINGS {
        assert_eq!(keys(&wide, timing), tune, "{timing}");
    }
    let (both, one) = (
        render(&wide, "--model flute --room 0"),
        render(&side(0.0, 0.0), "--model flute --room 0"),
    );
    let off_db = both.level_db(1.0..3.8) - one.level_db(1.0..3.8);
    assert!((off_db + 3.0).abs() < 1.5, "it is as loud as the mean of its sides: {off_db} dB");
}

#[test]
fn a_scoop_is_never_played_with_look_ahead() {
    let input = Audio::sung(0.9, |s| {
        (64.0 - 2.0 * (-(s - 0.1).max(0.0) / 0.06).exp(), during(0.1..0.8, s))
    });
    let first =
        |timing| render(&input, &format!("--model trumpet {DRY} {timing}")).pitch(0.11..0.15, 64);
    assert!((first("") - 64.0).abs() < 0.3 && first("--no-look-ahead") < 63.5);
}

#[test]
fn a_leap_of_an_octave_and_back_is_played() {
    let tune = [57, 57, 57, 45, 57, 57];
    assert_eq!(keys(&Audio::sung(1.0, |s| (legato(&tune, 0.16, s), 0.0)), ""), [57, 45, 57]);
}

/// Each instrument's range, and where it plays tunes.
const COMPASSES: [(&str, Range<u8>, Range<u8>); 14] = [
    ("violin", 55..93, 62..81),
    ("viola", 48..88, 55..74),
    ("cello", 36..81, 45..64),
    ("double-bass", 28..67, 33..50),
    ("erhu", 62..93, 64..81),
    ("trumpet", 52..86, 58..76),
    ("horn", 35..77, 53..69),
    ("flute", 60..96, 67..84),
    ("oboe", 58..91, 62..79),
    ("clarinet", 50..94, 57..77),
    ("saxophone", 44..81, 53..72),
    ("bassoon", 34..75, 43..60),
    ("trombone", 40..77, 46..65),
    ("tuba", 26..65, 33..50),
];

/// The octave of `key` that is played: the lowest whose odd harmonics are there.
fn octave_of(output: &Audio, span: Range<f64>, key: u8) -> u8 {
    let is_there = |&key: &u8| {
        let odd = [1.0, 3.0, 5.0].map(|k| output.power(span.clone(), k * hz(key.into())));
        10.0 * odd.iter().sum::<f64>().log10() > output.level_db(span.clone()) - 20.0
    };
    (key % 12 + 24..110).step_by(12).find(is_there).expect("it plays that note")
}

#[test]
fn auto_octave_puts_a_tune_where_the_instrument_plays_tunes() {
    for first in [43, 52, 59, 69, 85] {
        let tune = [first, first + 2, first + 5];
        let input = Audio::sung(1.2, |s| (legato(&tune, 0.4, s), 0.0));
        for (name, _, tunes) in COMPASSES {
            let output = render(&input, &format!("--model {name} --room 0 --articulation 0"));
            let median = octave_of(&output, 0.5..0.75, tune[1]);
            assert!((tunes.start..=tunes.end).contains(&median), "{name} from {first}: {median}");
        }
    }
}

#[test]
fn a_note_that_the_instrument_lacks_is_moved_into_its_range() {
    let tune = [69, 50, 69, 93, 69];
    let input = Audio::sung(2.0, |s| (legato(&tune, 0.4, s), during(0.0..0.35, s % 0.4)));
    for timing in TIMINGS {
        for (name, range, _) in [0, 4, 5, 7].map(|n| COMPASSES[n].clone()) {
            let output =
                render(&input, &format!("--model {name} --room 0 --articulation 0 {timing}"));
            let played = [0, 1, 2, 3, 4]
                .map(|n| octave_of(&output, 0.4 * n as f64 + 0.12..0.4 * n as f64 + 0.33, tune[n]));
            let is_in_range = played.iter().all(|key| (range.start..=range.end).contains(key));
            assert!(
                is_in_range && played[0] == played[2] && played[0] == played[4],
                "{name} {timing}: {played:?}"
            );
        }
    }
}
