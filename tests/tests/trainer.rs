//! The built trainer, from a folder of recordings to a model that plays.

use std::f64::consts::TAU;
use std::fs;

use timbrel_tests::signal::Audio;
use timbrel_tests::{command, fails, succeeds};

/// An instrument that nothing starts out like: only harmonics 1 and 3.
fn hollow_note(hz: f64, seconds: f64) -> Audio {
    let sample = |n: u32| {
        let phase = TAU * hz * f64::from(n) / 32_000.0;
        (0.1 * (phase.sin() + (3.0 * phase).sin())) as f32
    };
    Audio::mono(32_000, (0..(seconds * 32_000.0) as u32).map(sample))
}

#[test]
fn learns_an_instrument_from_a_folder_tree() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir_all(path("takes/día 2")).unwrap();
    for n in 0..8 {
        let name = format!("takes/{}/{n}.wav", if n < 4 { "." } else { "día 2" });
        hollow_note(262.0 + 25.0 * f64::from(n), 1.5).write(&path(&name));
    }
    fs::write(path("takes/notes.txt"), "mic at one metre").unwrap();
    let arguments = "instrument takes -o hollow.timbrel --minutes 0.4 --threads 1";
    let run = command("timbrel-train", folder.path(), arguments).output().unwrap();
    let log = String::from_utf8_lossy(&run.stderr);
    assert!(run.status.success(), "{log}");
    assert!(
        ["skipped", "notes.txt", "loss", "left"].iter().all(|word| log.contains(word)),
        "{log}"
    );

    Audio::notes(48_000, 0.2, 8, &[(330.0, 0.5)]).write(&path("in.wav"));
    succeeds(&mut command(
        "timbrel",
        folder.path(),
        "render in.wav -o out.wav --model hollow.timbrel --room 0",
    ));
    let output = Audio::read(&path("out.wav"));
    let [first, second, third] = [330.0, 660.0, 990.0].map(|hz| output.power(0.3..0.4, hz));
    assert!(
        (0.4..2.5).contains(&(third / first)) && second < first / 30.0,
        "{first} {second} {third}"
    );
}

#[test]
fn refuses_before_training_and_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("takes")).unwrap();
    hollow_note(300.0, 2.0).write(&folder.path().join("takes/one.wav"));
    fs::write(folder.path().join("old.timbrel"), "an earlier model").unwrap();
    for (arguments, cause) in [
        ("takes -o old.timbrel", "at least 10 s"),
        ("gone -o old.timbrel", "gone is not a folder"),
        ("takes -o old.timbrel --minutes 0", "above 0"),
        ("takes -o takes/one.wav", "must end in .timbrel"),
        ("takes -o nowhere/new.timbrel", "folder does not exist"),
    ] {
        fails(
            &mut command("timbrel-train", folder.path(), &format!("instrument {arguments}")),
            &[cause],
        );
    }
    assert_eq!(fs::read(folder.path().join("old.timbrel")).unwrap(), b"an earlier model");
}
