//! Chords from MIDI.

use timbrel_tests::clap::Message::{self, Expression, Midi, Off, On};
use timbrel_tests::signal::{Audio, hz};

use super::host_with;

fn perform(
    latency: &str,
    parameters: &[(&str, &str)],
    block: usize,
    messages: &[(f64, Message)],
) -> Audio {
    let mut host =
        host_with(latency, &[&[("Articulation", "0"), ("Room", "0")], parameters].concat());
    messages.iter().for_each(|&(time_s, message)| host.send((48e3 * time_s) as usize, message));
    host.play(&Audio::mono(48_000, vec![0.0; 57_600]).stereo(), || block)
}

/// Those of `keys` whose fundamentals sound for 0.2 s from this time.
fn sounding(audio: &Audio, from_s: f64, keys: &[u16]) -> Vec<u16> {
    keys.iter()
        .copied()
        .filter(|&key| audio.power(from_s..from_s + 0.2, hz(key.into())) > 1e-6)
        .collect()
}

#[test]
fn each_key_has_a_voice_and_the_oldest_gives_way_without_a_click() {
    let keys = [60, 64, 67, 70];
    let messages = [
        (0.1, On(60, 0.8)),
        (0.11, On(64, 0.8)),
        (0.12, On(67, 0.8)),
        (0.5, On(70, 0.8)),
        (0.9, Off(70)),
    ];
    for latency in ["Studio", "Live"] {
        let parameters = [("Voices", "3"), ("Instrument", "Flute")];
        let output = perform(latency, &parameters, 128, &messages);
        assert_eq!(output, perform(latency, &parameters, 37, &messages));
        let heard = [0.25, 0.65, 0.99].map(|from_s| sounding(&output, from_s, &keys));
        assert_eq!(heard, [vec![60, 64, 67], vec![64, 67, 70], vec![64, 67]], "{latency}");
        assert!(
            output.click(0.49..0.6) < 2.0 * output.click(0.25..0.45).max(output.click(0.65..0.85))
        );
    }
    assert_eq!(sounding(&perform("Studio", &[], 128, &messages), 0.25, &keys), [67]);
}

#[test]
fn a_key_has_its_own_bend_and_place_and_the_pedal_holds_them_all() {
    let tuning = clack_host::events::event_types::NoteExpressionType::Tuning;
    let messages = [
        (0.0, Midi([0xb0, 64, 127])),
        (0.1, On(55, 0.8)),
        (0.1, On(81, 0.8)),
        (0.2, Expression(81, tuning, 2.0)),
        (0.3, Off(55)),
        (0.3, Off(81)),
        (0.7, Midi([0xb0, 64, 0])),
    ];
    let left =
        perform("Studio", &[("Voices", "8"), ("Any instrument", "Clarinet")], 128, &messages);
    assert_eq!(sounding(&left, 0.45, &[55, 57, 81, 83]), [55, 83]);
    let right = Audio::mono(48_000, left.channels[1].clone());
    let leaning = |key: f64| left.power(0.45..0.65, hz(key)) / right.power(0.45..0.65, hz(key));
    assert!(leaning(83.0) > 2.0 * leaning(55.0), "{} {}", leaning(83.0), leaning(55.0));
    assert!(left.level_db(1.1..1.2) < -120.0);
}

#[test]
fn a_section_gives_each_note_to_its_member_and_eight_loud_keys_do_not_clip() {
    for (section, key, member) in [
        ("Strings", 45, "Cello"),
        ("Strings", 76, "Violin"),
        ("Brass", 36, "Tuba"),
        ("Woodwinds", 70, "Oboe"),
    ] {
        let [together, alone] = [section, member].map(|name| {
            perform(
                "Live",
                &[("Voices", "4"), ("Any instrument", name)],
                128,
                &[(0.1, On(key, 0.8))],
            )
        });
        assert!(together.peak() > 0.01 && together.distance(&alone) < 1e-6, "{section}, {key}");
    }
    let all = [36, 43, 48, 55, 60, 64, 67, 72].map(|key| (0.1, On(key, 1.0)));
    let loud = perform("Studio", &[("Voices", "8"), ("Any instrument", "Brass")], 128, &all);
    assert!(loud.peak() < 1.0 && (-20.0..-11.0).contains(&loud.level_db(0.4..1.0)));
}
