//! Chords from audio.

use timbrel_tests::signal::{Audio, during, hz};
use timbrel_tests::{analyzed, command, fails, render, render_unfaded};

use super::host_with;

const CHORDS: [(f64, [u8; 4]); 2] = [(0.2, [48, 55, 64, 71]), (1.1, [50, 57, 65, 72])];

/// Each chord lasts 0.8 s, and is this many semitones sharp.
fn strummed(sharp: f64) -> Audio {
    let notes = CHORDS.iter().flat_map(|&(start_s, keys)| keys.map(|key| (start_s, key)));
    notes.fold(Audio::mono(48_000, vec![0.0; 105_600]), |sum, (start_s, key)| {
        let note =
            Audio::sung(0.8, |s| (f64::from(key) + sharp, during(0.0..0.8, s) - 6.0 * s - 6.0));
        sum.plus(&note, start_s)
    })
}

#[test]
fn analyze_gives_every_note_once_and_in_time() {
    for latency in ["studio", "live"] {
        let mut notes = analyzed(&strummed(0.0), &format!("--mode chords --latency {latency}"));
        notes.sort_by_key(|note| (note.1 > 800, note.0));
        let wanted = CHORDS
            .iter()
            .flat_map(|&(start_s, keys)| keys.map(|key| (key, (1e3 * start_s) as u32)));
        assert_eq!(notes.len(), 8, "{notes:?}");
        for (note, (key, start)) in notes.iter().zip(wanted) {
            assert!(
                note.0 == key && note.1.abs_diff(start) < 40 && note.2.abs_diff(start + 800) < 60,
                "{notes:?}"
            );
        }
    }
    assert_eq!(
        analyzed(&strummed(0.0), "--mode chords --voices 2")
            .iter()
            .filter(|note| (note.1..note.2).contains(&600))
            .count(),
        2
    );
}

#[test]
fn one_sung_note_is_one_voice_and_hum_and_hiss_are_none() {
    let sung = Audio::sung(1.5, |s| (57.0 + 0.4 * (35.0 * s).sin(), during(0.1..1.4, s)));
    assert!(matches!(analyzed(&sung, "--mode chords")[..], [(57, ..)]));
    let hiss = Audio::resonant_noise(1.5, -40.0, &[(2000.0, 4000.0)], 1);
    for input in [
        hiss,
        Audio::notes(48_000, 0.005, 7, &[(50.0, 1.5)]),
        Audio::notes(48_000, 0.005, 7, &[(60.0, 1.5)]),
    ] {
        assert_eq!(analyzed(&input, "--mode chords"), []);
    }
}

#[test]
fn a_chord_keeps_its_tuning_and_its_level() {
    let input = strummed(0.25);
    let output = render(&input, "--model strings --mode chords --articulation 0 --room 0");
    for key in CHORDS[0].1 {
        assert!(output.cents_from(0.4..0.9, hz(f64::from(key) + 0.25)).abs() <= 10, "{key}");
    }
    for model in ["violin", "strings", "brass", "woodwinds"] {
        let gain_db = render(&input, &format!("--model {model} --mode chords")).level_db(0.0..2.1)
            - input.level_db(0.0..2.1);
        assert!(gain_db.abs() < 1.5, "{model}: {gain_db} dB");
    }
    assert!(render(&input.scaled(18.0), "--model brass --mode chords").peak() < 1.0);
}

#[test]
fn the_plugin_plays_what_the_command_does_and_sends_the_notes() {
    let input = strummed(0.0).stereo();
    for (latency, most_ms, aligned) in
        [("Studio", 80, "Off"), ("Live", 25, "Off"), ("Live", 175, "On")]
    {
        let mut host = host_with(
            latency,
            &[("Mode", "Chords"), ("Any instrument", "Strings"), ("Align MIDI", aligned)],
        );
        assert!(host.latency() <= 48 * most_ms, "{latency}: {}", host.latency());
        let flags = format!("--model strings --mode chords --latency {}", latency.to_lowercase());
        assert_eq!(host.play(&input, || 101).distance(&render_unfaded(&input, &flags)), 0.0);
        for on in [true, false] {
            let mut keys =
                Vec::from_iter(host.notes.iter().filter(|note| note.on == on).map(|note| note.key));
            keys.sort();
            assert_eq!(keys, [48, 50, 55, 57, 64, 65, 71, 72], "{latency}");
        }
    }
}

#[test]
fn flags_for_notes_are_refused_where_they_mean_nothing() {
    let folder = tempfile::tempdir().unwrap();
    strummed(0.0).write(&folder.path().join("in.wav"));
    for (flags, cause) in [
        ("--model drums --mode chords", "--mode and --voices"),
        ("--model violin --voices 9", "one of auto, 1, 2"),
    ] {
        fails(
            &mut command("timbrel", folder.path(), &format!("render in.wav -o out.wav {flags}")),
            &[cause],
        );
    }
}

#[test]
fn a_change_of_instrument_or_of_morph_during_a_chord_makes_no_click() {
    let tone = |key: u8| Audio::notes(48_000, 0.05, 8, &[(hz(key.into()), 1.0)]);
    let input =
        [59, 64, 67].into_iter().fold(tone(55), |sum, key| sum.plus(&tone(key), 0.0)).stereo();
    // Soft tones leave a click nothing to hide behind.
    for latency in ["Studio", "Live"] {
        for (from, name, to) in [
            ("Flute", "Any instrument", "Tuba"),
            ("Tuba", "Any instrument", "Flute"),
            ("Horn", "Any instrument", "Cello"),
            ("Strings", "Any instrument", "Woodwinds"),
            ("Tuba", "Morph", "100"),
            ("Cello", "Morph", "100"),
        ] {
            let click = |at: Option<usize>| {
                let parameters = [
                    ("Mode", "Chords"),
                    ("Any instrument", from),
                    ("Morph to any", "Horn"),
                    ("Room", "0"),
                ];
                let mut host = host_with(latency, &parameters);
                at.into_iter().for_each(|at| host.automate(at, name, to));
                host.play(&input, || 128).click(0.3..0.9)
            };
            let (changed, steady) = (click(Some(24_000)), click(None).max(click(Some(0))));
            assert!(changed < 2.0 * steady, "{latency}, {from} to {to}: {changed} over {steady}");
        }
    }
}
