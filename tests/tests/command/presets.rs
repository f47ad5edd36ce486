//! Presets, and the user's folder.

use std::fs;
use std::path::Path;

use timbrel_tests::signal::Audio;
use timbrel_tests::{command, fails, render, succeeds};

const FLUTE: &[u8] = include_bytes!("../../../models/flute.timbrel");

fn tune() -> Audio {
    Audio::notes(16_000, 0.1, 8, &[(220.0, 0.3), (330.0, 0.3)])
}

/// A folder with in.wav, and a model in the user's folder within it.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    tune().plus(&Audio::tap(16_000), 0.0).write(&folder.path().join("in.wav"));
    fs::create_dir_all(folder.path().join("Timbrel/reeds")).unwrap();
    fs::write(folder.path().join("Timbrel/reeds/My Duduk.timbrel"), FLUTE).unwrap();
    folder
}

fn rendered(folder: &Path, flags: &str) -> Audio {
    succeeds(&mut command("timbrel", folder, &format!("render in.wav -o out.wav {flags}")));
    Audio::read(&folder.join("out.wav"))
}

#[test]
fn a_saved_preset_gives_the_same_samples_by_its_file_and_by_its_name() {
    let folder = folder();
    for flags in [
        "--model strings --mode chords --voices 3 --room 0.55 --octave=-1",
        "--model my-duduk --morph-to cello --brightness 0.3",
        "--model drums --kit electronic --drum-tuning kick=-2 --source voice --room 0.5",
    ] {
        let first = rendered(folder.path(), &format!("{flags} --save-preset p.json"));
        succeeds(&mut command(
            "timbrel",
            folder.path(),
            "render --preset p.json --save-preset Take_1.2",
        ));
        assert!(folder.path().join("Timbrel/Presets/Take_1.2.json").is_file());
        for name in ["p.json", "take-1.2"] {
            assert!(rendered(folder.path(), &format!("--preset {name}")) == first, "{flags}");
        }
        assert!(first.channels[0].iter().any(|x| x.abs() > 0.01), "{flags}");
    }
}

#[test]
fn factory_presets_play_sections_chords_and_drums_and_flags_override_them() {
    let same =
        |one: &str, other: &str| assert!(render(&tune(), one) == render(&tune(), other), "{one}");
    same(
        "--preset string-quartet",
        "--model strings --mode chords --voices 4 --width 1.3 --room 0.4",
    );
    same(
        "--preset drum-machine --latency live --drum-level kick=-6",
        "--model drums --kit electronic --room 0 --latency live --drum-level kick=-6",
    );
}

#[test]
fn the_users_models_are_listed_and_found_by_name() {
    let folder = folder();
    fs::write(folder.path().join("Timbrel/violin.timbrel"), FLUTE).unwrap();
    fs::write(folder.path().join("Timbrel/cut.timbrel"), &FLUTE[..999]).unwrap();
    let list = succeeds(&mut command("timbrel", folder.path(), "models"));
    let own = Vec::from_iter(list.lines().filter(|line| line.ends_with("yours")));
    assert!(
        own.len() == 2 && own[0].starts_with("violin.timbrel ") && own[1].contains("My Duduk "),
        "{list}"
    );
    let flute = rendered(folder.path(), "--model flute");
    for name in ["my-duduk", "reeds/my_duduk.timbrel", "violin.timbrel"] {
        assert!(rendered(folder.path(), &format!("--model {name}")) == flute, "{name}");
    }
    assert!(rendered(folder.path(), "--model violin") != flute);
    fs::create_dir(folder.path().join("Timbrel/old")).unwrap();
    fs::write(folder.path().join("Timbrel/old/my duduk.timbrel"), FLUTE).unwrap();
    fails(
        &mut command("timbrel", folder.path(), "render in.wav -o x.wav --model my-duduk"),
        &["could be", "old", "reeds"],
    );
}

#[test]
fn a_wrong_preset_or_a_wrong_place_for_one_is_refused_and_nothing_is_written() {
    let folder = folder();
    fs::write(folder.path().join("cut.json"), r#"{"version": 1, "ins"#).unwrap();
    fs::write(folder.path().join("newer.json"), r#"{"version": 7}"#).unwrap();
    fs::write(folder.path().join("bell.json"), r#"{"version": 1, "instrument": "a\u0007"}"#)
        .unwrap();
    let before = fs::read(folder.path().join("in.wav")).unwrap();
    for (arguments, cause) in [
        ("in.wav -o out.wav --preset cut.json", "damaged"),
        ("in.wav -o out.wav --preset newer.json", "newer Timbrel"),
        ("in.wav -o out.wav --preset bell.json", r"`a\u{7}`"),
        ("in.wav -o out.wav --preset none.json", "cannot read none.json"),
        ("in.wav -o out.wav --preset dry-kit --model violin", "for drums"),
        ("in.wav -o out.wav --model violin --save-preset in.wav", "is an input"),
        ("in.wav -o out.wav --model piano-to-flute --save-preset p.json", "whole file"),
        ("--model violin --save-preset in.wav", "is for audio"),
        ("--model violin --model cello --save-preset p.json", "one --model"),
        ("--model violin --save-preset warm-cello", "factory preset"),
        ("in.wav --model violin --save-preset p.json", "--output"),
        ("--model violin", "required"),
    ] {
        fails(&mut command("timbrel", folder.path(), &format!("render {arguments}")), &[cause]);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 5);
    assert_eq!(fs::read(folder.path().join("in.wav")).unwrap(), before);
}
