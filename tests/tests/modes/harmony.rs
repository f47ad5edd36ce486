//! Harmony, the key that is found, and the notes as they are played.

use timbrel_tests::clap::Message::On;
use timbrel_tests::signal::{Audio, during, hz, legato};
use timbrel_tests::{analyzed, command, fails, remarks, render, render_unfaded};

use super::host_with;

const IN_D: [u8; 10] = [62, 66, 69, 71, 69, 67, 66, 64, 61, 62];

fn tune(keys: &[u8], each_s: f64) -> Audio {
    let seconds = keys.len() as f64 * each_s;
    Audio::sung(seconds + 0.4, |s| (legato(keys, each_s, s), during(0.0..seconds, s)))
}

#[test]
fn each_part_sounds_at_its_interval_level_and_place() {
    let flags = "--model flute --octave 1 --room 0 --articulation 0 --key C --harmony=-3,5 \
                 --harmony-1-level 0 --harmony-1-place -1 --harmony-2-level -12 --harmony-2-place 1";
    let left = render(&tune(&[64], 0.8).stereo(), flags);
    let right = Audio::mono(48_000, left.channels[1].clone());
    let level_db = |audio: &Audio, key: f64| 10.0 * audio.power(0.3..0.7, hz(key)).log10();
    assert!((level_db(&left, 72.0) - level_db(&left, 76.0) - 3.0).abs() < 2.5);
    assert!(level_db(&right, 72.0) < level_db(&left, 72.0) - 25.0);
    assert!(level_db(&left, 83.0) < level_db(&right, 83.0) - 15.0);
    let under_db = level_db(&right, 76.0) - level_db(&right, 83.0);
    assert!((5.0..15.0).contains(&under_db), "{under_db}");
}

#[test]
fn a_bounce_is_the_render_and_sends_the_notes_that_analyze_writes() {
    let input = tune(&IN_D, 0.3).stereo();
    let flags = "--model brass --key auto --snap 0 --harmony=-3,-6";
    let parameters = [
        ("Any instrument", "Brass"),
        ("Auto key", "On"),
        ("Harmony 1", "-3"),
        ("Harmony 2", "-6"),
        ("Players", "2"),
        ("MIDI as played", "On"),
    ];
    let mut host = host_with("Studio", &parameters);
    assert_eq!(host.play(&input, || 97), render_unfaded(&input, &format!("{flags} --players 2")));
    let sent = host.notes.iter().filter(|note| note.on);
    let mut sent =
        Vec::from_iter(sent.map(|note| ((note.time_s / 0.3).round() as u32, note.key as u8)));
    let written = analyzed(&input, flags);
    let mut written = Vec::from_iter(written.iter().map(|note| ((note.1 + 150) / 300, note.0)));
    sent.sort();
    written.sort();
    assert_eq!((sent.len(), &sent), (30, &written));
    // Auto octave has raised the last note, D4, for the trumpet.
    assert_eq!(sent[27..], [(9, 66), (9, 71), (9, 74)]);
}

#[test]
fn analyze_gives_the_input_unless_it_is_asked_for_what_is_played() {
    let keys =
        |flags: &str| Vec::from_iter(analyzed(&tune(&[52, 54], 0.4), flags).iter().map(|it| it.0));
    assert_eq!(keys(""), [52, 54]);
    assert_eq!(keys("--as-played"), [52, 54]);
    assert_eq!(keys("--model flute"), [76, 78]);
    assert_eq!(keys("--octave 1 --transpose 1 --key C --scale major-pentatonic"), [64, 67]);
    let chord = tune(&[48], 0.6).plus(&tune(&[55], 0.6), 0.0);
    let mut moved =
        Vec::from_iter(analyzed(&chord, "--mode chords --transpose 3").iter().map(|it| it.0));
    moved.sort();
    assert_eq!(moved, [51, 58]);
}

#[test]
fn the_command_names_the_key_that_it_finds() {
    let input = tune(&IN_D, 0.3);
    for flags in ["--key auto", "--harmony 3", "--learn"] {
        assert!(
            remarks(&input, &format!("--model flute {flags}")).contains("the key is D major"),
            "{flags}"
        );
    }
    assert!(
        remarks(&input, "--model flute --key auto --transpose 1")
            .contains("--key Eb --scale major")
    );
    assert!(remarks(&tune(&[60], 1.0), "--model flute --key auto").contains("too few"));
    assert!(!remarks(&input, "--model flute --key D --harmony 3").contains("key"));
}

#[test]
fn held_keys_give_the_harmony_and_do_not_play_alone() {
    let parameters = [
        ("Instrument", "Flute"),
        ("Octave", "+1"),
        ("Room", "0"),
        ("Articulation", "0"),
        ("Harmony 1", "-3"),
        ("Harmony from keys", "On"),
    ];
    let mut host = host_with("Live", &parameters);
    [41, 44, 48].into_iter().for_each(|key| host.send(0, On(key, 0.8)));
    let output = host.play(&Audio::sung(1.2, |s| (60.0, during(0.5..1.2, s))).stereo(), || 128);
    assert!(output.level_db(0.0..0.45) < -100.0);
    let [melody, part, in_c] = [72.0, 68.0, 69.0].map(|key| output.power(0.7..1.1, hz(key)));
    assert!(part > 0.1 * melody && in_c < 0.01 * part, "{melody} {part} {in_c}");
}

#[test]
fn flags_that_cannot_be_met_are_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    tune(&[60], 0.3).write(&folder.path().join("in.wav"));
    for (flags, cause) in [
        ("render in.wav -o o.wav --model flute --harmony=-3,1", "`1` is not off, or an interval"),
        ("render in.wav -o o.wav --model flute --harmony=3,,5", "`` is not off"),
        ("render in.wav -o o.wav --model flute --harmony=3,5,8,10", "at most 3 parts"),
        ("render in.wav -o o.wav --model flute --harmony 3 --mode chords", "to a melody"),
        ("render in.wav -o o.wav --model flute --key auto --scale dorian", "leave out --scale"),
        ("render in.wav -o o.wav --model flute --players 9", "expected one of 1,"),
        ("render in.wav -o o.wav --model drums --players 2", "--players is for melodic"),
        ("analyze in.wav -o o.csv --harmony 3", "--harmony is for the notes of a .mid file"),
    ] {
        fails(&mut command("timbrel", folder.path(), flags), &[cause]);
    }
}
