//! Making an instrument from a recording.

use std::f64::consts::TAU;

use timbrel_engine::model::Model;
use timbrel_tests::signal::{Audio, hz};
use timbrel_tests::{command, fails, render, succeeds};

/// 1.5 s of each key, with only harmonics 1, 2 and 5, which no built-in instrument is like.
fn odd_notes(keys: impl Iterator<Item = u8>, decay_db_per_s: f64) -> Audio {
    let note = |key: u8| {
        (0..48_000).map(move |n| {
            let time_s = f64::from(n) / 32e3;
            let edges = (time_s.min(1.3 - time_s) / 0.01).clamp(0.0, 1.0);
            let wave = [1.0, 2.0, 5.0].map(|k| (TAU * k * hz(key.into()) * time_s).sin());
            let gain = 0.1 * edges * 10f64.powf(-decay_db_per_s * time_s / 20.0);
            (gain * wave.iter().sum::<f64>()) as f32
        })
    };
    Audio::mono(32_000, keys.flat_map(note))
}

/// The model that comes of a folder of these, and what the command said.
fn fitted(takes: &[Audio], flags: &str) -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let takes_folder = folder.path().join("takes");
    std::fs::create_dir(&takes_folder).unwrap();
    (0..).zip(takes).for_each(|(n, take)| take.write(&takes_folder.join(format!("{n}.wav"))));
    let run = command("timbrel", folder.path(), &format!("fit takes -o mine.timbrel {flags}"))
        .output()
        .unwrap();
    let log = String::from_utf8(run.stderr).unwrap();
    assert!(run.status.success(), "{log}");
    (folder, log)
}

fn held_note(folder: &tempfile::TempDir) -> Audio {
    let flags = format!("--model {} --room 0", folder.path().join("mine.timbrel").display());
    render(&Audio::notes(48_000, 0.1, 8, &[(hz(65.0), 1.2)]), &flags)
}

#[test]
fn it_takes_the_recordings_harmonics_and_range_and_the_trainer_goes_on_from_it() {
    let (folder, log) = fitted(&[odd_notes(60..65, 0.0), odd_notes(66..73, 0.0)], "");
    assert!(log.contains("starting from") && !log.contains("narrow"), "{log}");
    let output = held_note(&folder);
    let db = |k: f64| 10.0 * output.power(0.5..0.7, k * hz(65.0)).log10();
    let [first, second, third, fourth, fifth] = [1.0, 2.0, 3.0, 4.0, 5.0].map(db);
    assert!(
        (second - first).abs() < 3.0 && (fifth - first).abs() < 3.0,
        "{first} {second} {fifth}"
    );
    assert!(third.max(fourth) < first - 15.0, "{first} {third} {fourth}");
    assert!((output.level_db(0.2..0.3) - output.level_db(0.9..1.0)).abs() < 2.0);
    let model = Model::open(&folder.path().join("mine.timbrel")).unwrap();
    assert!((255.0..270.0).contains(&model.manifest().range.lowest_hz));
    assert!(!model.manifest().credits.is_empty(), "what it started from is still in it");

    let arguments =
        "instrument takes -o more.timbrel --from mine.timbrel --minutes 0.02 --threads 1";
    if cfg!(feature = "trainer") {
        succeeds(&mut command("timbrel-train", folder.path(), arguments));
    }
}

#[test]
fn a_plucked_instrument_decays_and_a_narrow_range_gets_a_note() {
    let (folder, log) =
        fitted(&[odd_notes([64, 65, 66].repeat(3).into_iter(), 10.0)], "--from flute");
    assert!(
        ["plucked", "the flute", "die away", "range is narrow"].iter().all(|it| log.contains(it)),
        "{log}"
    );
    let output = held_note(&folder);
    assert!((5.0..10.0).contains(&(output.level_db(0.2..0.3) - output.level_db(0.9..1.0))));
}

#[test]
fn blown_notes_that_fade_are_not_taken_for_plucked_ones() {
    let mut notes = odd_notes(60..69, 10.0);
    for (n, sample) in notes.channels[0].iter_mut().enumerate() {
        *sample *= 1.0 - (-((n % 48_000) as f32) / 1000.0).exp();
    }
    let (_, log) = fitted(&[notes], "--from saxophone");
    assert!(log.contains("family is woodwind") && log.contains("notes are held"), "{log}");
}

#[test]
fn a_player_who_enters_late_is_found_and_the_family_can_be_named() {
    let notes = odd_notes(60..69, 10.0);
    let late = Audio::mono(32_000, vec![0.0; 320 * 32_000]).plus(&notes, 305.0);
    let (folder, log) = fitted(&[late], "--family voice");
    assert!(
        log.contains("family is voice, starting from the voice, and its notes are held"),
        "{log}"
    );
    let output = held_note(&folder);
    assert!((output.level_db(0.2..0.3) - output.level_db(0.9..1.0)).abs() < 3.0);
}

#[test]
fn what_makes_no_instrument_is_refused_with_what_is_needed() {
    let folder = tempfile::tempdir().unwrap();
    let tone = |key| Audio::notes(48_000, 0.1, 8, &[(hz(key), 12.0)]);
    let chord =
        [56.0, 59.0, 62.0].into_iter().fold(tone(52.0), |all, key| all.plus(&tone(key), 0.0));
    let kick = |n: u32| {
        let time_s = f64::from(n % 24_000) / 48e3;
        (0.5 * (-12.0 * time_s).exp() * (TAU * 60.0 * time_s).sin()) as f32
    };
    std::fs::write(folder.path().join("old.timbrel"), "an earlier model").unwrap();
    for (input, cause) in [
        (Audio::mono(48_000, vec![0.0; 480_000]), "silent"),
        (chord, "chords"),
        (tone(45.0).plus(&tone(52.0), 0.0), "chords"),
        (Audio::mono(48_000, (0..960_000).map(kick)), "drums"),
        (odd_notes(60..63, 0.0), "too little"),
    ] {
        input.write(&folder.path().join("in.wav"));
        let mut fit = command("timbrel", folder.path(), "fit in.wav -o old.timbrel");
        fails(&mut fit, &["in.wav", cause, "20 seconds of one player"]);
    }
    assert_eq!(std::fs::read(folder.path().join("old.timbrel")).unwrap(), b"an earlier model");
    fails(&mut command("timbrel", folder.path(), "fit in.wav -o out.wav"), &[".timbrel"]);
    fails(&mut command("timbrel", folder.path(), "fit lost.wav -o new.timbrel"), &["lost.wav"]);
}
