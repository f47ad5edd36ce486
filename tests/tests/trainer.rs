//! The built trainer, from a folder of recordings to a model that plays.

use std::f64::consts::TAU;
use std::fs;

use timbrel_tests::signal::Audio;
use timbrel_tests::{command, fails, render, succeeds};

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
    fs::write(path("takes/<b>notes.txt"), "mic at one metre").unwrap();
    let arguments = "instrument takes -o hollow.timbrel --core-minutes 0.4 --threads 1";
    let run = command("timbrel-train", folder.path(), arguments).output().unwrap();
    let log = String::from_utf8_lossy(&run.stderr);
    assert!(run.status.success(), "{log}");
    assert!(
        ["skipped", "notes.txt", "loss", "left"].iter().all(|word| log.contains(word)),
        "{log}"
    );

    let report = fs::read_to_string(path("hollow.report.html")).unwrap();
    for part in ["<svg", "data:image/png", "data:audio/wav", "&lt;b&gt;notes.txt"] {
        assert!(report.contains(part), "{part}");
    }
    assert!(!path("hollow.training").exists());

    Audio::notes(48_000, 0.2, 8, &[(330.0, 0.5)]).write(&path("in.wav"));
    let over_first = || {
        let render = "render in.wav -o out.wav --model hollow.timbrel --room 0 --articulation 0";
        succeeds(&mut command("timbrel", folder.path(), render));
        let output = Audio::read(&path("out.wav"));
        [660.0, 990.0].map(|hz| output.power(0.3..0.4, hz) / output.power(0.3..0.4, 330.0))
    };
    let [second, third] = over_first();
    assert!(second < 1.0 / 30.0 && third > 30.0 * second, "{second} {third}");

    // The WaveNets' first few steps unsettle the balance, so that is checked on a run without them.
    let arguments =
        "instrument takes -o hollow.timbrel --preset no-wavenets --steps 250 --threads 1";
    succeeds(&mut command("timbrel-train", folder.path(), arguments));
    let [second, third] = over_first();
    assert!((0.4..2.5).contains(&third) && second < 1.0 / 30.0, "{second} {third}");
}

#[test]
fn a_kept_run_sounds_like_either_of_its_sets_and_takes_a_way_of_playing() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    ["takes/hollow", "relative"].iter().for_each(|name| fs::create_dir_all(path(name)).unwrap());
    for (n, hz) in (0..6).map(|n| (n, 262.0 + 30.0 * f64::from(n))) {
        hollow_note(hz, 1.2).write(&path(&format!("takes/hollow/{n}.wav")));
        Audio::notes(48_000, 0.2, 2, &[(2.0 * hz, 0.6)]).write(&path(&format!("relative/{n}.wav")));
    }
    let train = |more: &str| {
        let arguments = format!(
            "instrument takes -o new.timbrel --borrow relative --slower 2 --steps 150 \
             --preset no-wavenets --threads 1 --keep {more}"
        );
        command("timbrel-train", folder.path(), &arguments)
    };
    fails(&mut train("--like solid"), &["--like solid", "borrowed, hollow"]);
    let second_over_third = |set: &str| {
        succeeds(&mut train(&format!("--like {set} --playing vibrato_cents=0,ring_db=-40")));
        let flags = format!("--model {} --octave 0 --room 0", path("new.timbrel").display());
        let output = render(&Audio::notes(48_000, 0.2, 8, &[(330.0, 0.5)]), &flags);
        output.power(0.3..0.4, 660.0) / output.power(0.3..0.4, 990.0)
    };
    let [hollow, between, borrowed] =
        ["hollow", "hollow,borrowed", "borrowed"].map(second_over_third);
    // One set has no second harmonic, and the other has no third.
    assert!(hollow < 0.01 && borrowed > 100.0, "{hollow} {borrowed}");
    assert!((2.0 * hollow..0.5 * borrowed).contains(&between), "{between}");
    let model = timbrel_engine::model::Model::open(&path("new.timbrel")).unwrap();
    assert!(model.manifest().range.highest_hz < 430.0, "the relative is an octave lower");
    assert_eq!(model.manifest().playing.unwrap().ring_db, -40.0);
}

#[test]
fn fit_changes_a_reused_models_sound_and_leaves_it_fit_to_start_from() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir(path("takes")).unwrap();
    for n in 0..8 {
        hollow_note(392.0 + 25.0 * f64::from(n), 1.5).write(&path(&format!("takes/{n}.wav")));
    }
    let arguments = "instrument takes -o new.timbrel --reuse trumpet --fit takes";
    succeeds(&mut command("timbrel-train", folder.path(), arguments));
    let second_over_third = |model: &str| {
        let flags = format!("--model {model} --octave 0 --room 0 --articulation 0");
        let output = render(&Audio::notes(48_000, 0.2, 8, &[(440.0, 0.5)]), &flags);
        output.power(0.3..0.4, 880.0) / output.power(0.3..0.4, 1320.0)
    };
    let fitted = second_over_third(&path("new.timbrel").display().to_string());
    assert!(fitted < 0.1 * second_over_third("trumpet"), "{fitted}");
    let again = "fit takes -o again.timbrel --from new.timbrel";
    succeeds(&mut command("timbrel", folder.path(), again));
}

#[test]
#[cfg(unix)]
fn ctrl_c_keeps_a_fine_tuning_run_and_the_same_command_resumes_it() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir(path("takes")).unwrap();
    hollow_note(300.0, 11.0).write(&path("takes/one long take"));
    fs::write(path("new.timbrel"), "an earlier model").unwrap();
    let train = |more: &str| {
        let arguments = format!("instrument takes -o new.timbrel --threads 1 {more}");
        command("timbrel-train", folder.path(), &arguments)
    };

    let mut child = train("--from violin --minutes 60").stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("step 1;")));
    succeeds(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]));
    assert!(log.any(|line| line.contains("resumes")));
    assert_eq!(child.wait().unwrap().code(), Some(130));
    fails(&mut train("--preset no-phrasing"), &["another --preset", "delete it"]);
    assert_eq!(fs::read(path("new.timbrel")).unwrap(), b"an earlier model");

    let resumed = train("--minutes 0.02").output().unwrap();
    assert!(
        resumed.status.success()
            && String::from_utf8_lossy(&resumed.stderr).contains("resuming at step")
    );
    let model = timbrel_engine::model::Model::open(&path("new.timbrel")).unwrap();
    assert_eq!(model.manifest().training["started_from"], "violin");
    assert!(model.manifest().credits.iter().any(|credit| credit.contains("John Garner")));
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
        ("takes -o old.timbrel --core-minutes -1", "--core-minutes must be above 0"),
        ("takes -o old.timbrel --steps 0", "--steps"),
        ("takes -o old.timbrel --from kazoo", "kazoo"),
        ("takes -o old.timbrel --playing wobble=1", "there are: register_semitones, attack_s"),
        ("takes -o old.timbrel --playing ring_s=9", "ring_s must be from 0.05 to 0.8"),
        ("takes -o old.timbrel --range G3", "two notes"),
        (
            "takes -o old.timbrel --reuse flute --range G3-A4 --tunes C4-C5",
            "--tunes must lie within",
        ),
        ("takes -o old.timbrel --playing ring_s", "NAME=VALUE"),
        ("takes -o old.timbrel --borrow takes --slower 9", "from 0.5 to 4"),
        ("takes -o old.timbrel --borrow gone", "gone is not a folder"),
        ("takes -o takes/one.wav", "must end in .timbrel"),
        ("takes -o nowhere/new.timbrel", "folder does not exist"),
    ] {
        fails(
            &mut command("timbrel-train", folder.path(), &format!("instrument {arguments}")),
            &[cause],
        );
    }
    assert_eq!(fs::read(folder.path().join("old.timbrel")).unwrap(), b"an earlier model");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn the_tracker_learns_pitch() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("takes")).unwrap();
    for n in 0..4 {
        hollow_note(131.0 * f64::from(n + 1), 0.7)
            .write(&folder.path().join(format!("takes/{n}.wav")));
    }
    let train = |arguments: &str| command("timbrel-train", folder.path(), arguments);
    fails(&mut train("tracker takes -o live.timbrel"), &[".onnx"]);
    let run = train("tracker takes -o live.onnx --steps 256 --threads 1").output().unwrap();
    let log = String::from_utf8_lossy(&run.stderr);
    let accuracy = log.rsplit("within 50 cents ").next().unwrap().split(',').next().unwrap();
    assert!(accuracy.parse::<f32>().is_ok_and(|share| share > 0.5), "{log}");
    assert!(fs::metadata(folder.path().join("live.onnx")).unwrap().len() > 40_000);
}

/// Trains for a moment, and gives the log.
fn train_briefly(folder: &std::path::Path, arguments: &str) -> String {
    let arguments = format!("{arguments} --minutes 0.02 --threads 1");
    let run = command("timbrel-train", folder, &arguments).output().unwrap();
    let log = String::from_utf8_lossy(&run.stderr).into_owned();
    assert!(run.status.success(), "{log}");
    log
}

#[test]
fn two_folders_of_music_give_a_model_for_each_way_and_one_gives_a_vocoder() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    ["reed", "saw"].iter().for_each(|name| fs::create_dir(path(name)).unwrap());
    for (n, hz) in [262.0, 330.0, 392.0].into_iter().enumerate() {
        hollow_note(hz, 1.0).write(&path(&format!("reed/{n}.wav")));
        Audio::notes(44_100, 0.2, 9, &[(hz, 1.5)]).write(&path(&format!("saw/{}.wav", n + 1)));
    }
    let train = |arguments: &str| command("timbrel-train", folder.path(), arguments);
    fails(&mut train("polyphonic reed saw --paired"), &["--paired needs", "has none"]);
    for (flags, cause) in [
        ("--keep-attacks true,false,true", "one for each of the two"),
        ("--learning-rate 0", "over 0"),
        ("--from a --from-reverse b --tether 101", "0 to 100"),
    ] {
        fails(&mut train(&format!("repaint reed saw {flags}")), &[cause]);
    }
    fails(&mut train("polyphonic reed gone"), &["gone"]);
    fails(&mut train("drums reed"), &["kick, snare and hihat"]);

    assert!(train_briefly(folder.path(), "polyphonic reed saw").contains("adversarial"));
    assert!(train_briefly(folder.path(), "vocoder reed -o own.timbrel").contains("loss"));
    fails(&mut train("vocoder reed --parallel --pairs saw"), &["saw.timbrel is no repainting"]);
    for side in ["reed", "saw"] {
        fs::create_dir_all(path(&format!("reed-to-saw/{side}"))).unwrap();
        fs::copy(path(&format!("{side}/1.wav")), path(&format!("reed-to-saw/{side}/1.wav")))
            .unwrap();
    }
    let parallel = "vocoder reed --parallel --pairs reed-to-saw -o quick.timbrel";
    assert!(train_briefly(folder.path(), parallel).contains("attacks"));
    let searching = "render reed/0.wav -o out.wav --model quick.timbrel --beam 2";
    fails(&mut command("timbrel", folder.path(), searching), &["quick.timbrel", "no beam"]);
    for (name, flags) in [
        ("reed-to-saw", "--vocoder-model quick.timbrel"),
        ("saw-to-reed", "--vocoder-model own.timbrel"),
    ] {
        let report = fs::read_to_string(path(&format!("{name}.report.html"))).unwrap();
        assert!(["unpaired", "<svg", "data:audio/wav"].iter().all(|part| report.contains(part)));
        let arguments = format!("render reed/0.wav -o out.wav --model {name}.timbrel {flags}");
        succeeds(&mut command("timbrel", folder.path(), &arguments));
        assert!(Audio::read(&path("out.wav")).level_db(0.2..0.8) > -50.0);
    }
}

#[test]
fn recorded_hits_give_the_two_networks_that_hear_drums() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = "hits kit -o nets --takes 8 --steps 40 --threads 1";
    for (drum, hz) in [("kick", 60.0), ("snare", 900.0), ("hihat", 9e3)] {
        fs::create_dir_all(folder.path().join("kit").join(drum)).unwrap();
        if drum == "hihat" {
            fails(&mut command("timbrel-train", folder.path(), arguments), &["hihat"]);
        }
        let hit = Audio::resonant_noise(0.3, -12.0, &[(hz, hz)], 1);
        hit.write(&folder.path().join(format!("kit/{drum}/1.wav")));
    }
    let run = command("timbrel-train", folder.path(), arguments).output().unwrap();
    let log = String::from_utf8_lossy(&run.stderr);
    let loss = |part: &str| part.lines().next().unwrap().parse::<f32>().unwrap();
    let losses = Vec::from_iter(log.split("onset loss ").skip(1).map(loss));
    assert!(run.status.success() && losses[9] < 0.8 * losses[0], "{log}");
    for name in ["nets/onsets.onnx", "nets/names.onnx", "nets/plain-names.onnx"] {
        assert!(fs::metadata(folder.path().join(name)).unwrap().len() > 50_000);
    }
}
