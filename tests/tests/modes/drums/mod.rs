//! Beatboxing, teaching, and Drums mode.

mod awkward;
mod outputs;
mod samples;

use std::fs;
use std::path::Path;

use timbrel_tests::clap::Message::Midi;
use timbrel_tests::signal::{Audio, Pass};
use timbrel_tests::{command, fails, render, render_unfaded, succeeds};

use super::host_with;

const GROOVE: &str = "khshkkshkhshhksh";
const STEP_S: f64 = 0.22;

/// Noise through resonances, which holds for a time and then dies.
fn burst(level_db: f64, resonances: &[(f64, f64)], hold_s: f32, seed: u64) -> Audio {
    let mut sound = Audio::resonant_noise(0.2, level_db, resonances, seed);
    for (n, sample) in sound.channels[0].iter_mut().enumerate() {
        let time_s = n as f32 / 48e3;
        *sample *= (time_s / 0.002).min(1.0) * (-60.0 * (time_s - hold_s).max(0.0)).exp();
    }
    sound
}

/// A mouth's "b", "ksh" and "ts", each with a blast of air on the microphone, and then a breath.
fn beatboxed(groove: &str, seed: u64) -> Audio {
    let end_s = 0.1 + STEP_S * groove.len() as f64;
    let mut breath = Audio::resonant_noise(0.4, -42.0, &[(900.0, 400.0), (2500.0, 900.0)], seed);
    breath.channels[0]
        .iter_mut()
        .zip(0u16..)
        .for_each(|(x, n)| *x *= (f32::from(n) / 6112.0).sin().powi(2));
    let silence =
        Audio::mono(48_000, vec![0.0; (48e3 * (end_s + 0.5)) as usize]).plus(&breath, end_s);
    groove.chars().zip(0u8..).fold(silence, |sum, (letter, n)| {
        let seed = 100 * seed + u64::from(n);
        let sound = match letter {
            'k' => burst(-12.0, &[(110.0, 70.0)], 0.02, seed).filtered(Pass::Low, 700.0, 0.7),
            's' => burst(-20.0, &[(1400.0, 900.0), (3000.0, 2000.0)], 0.07, seed),
            _ => burst(-28.0, &[(9500.0, 3000.0)], 0.015, seed),
        };
        sum.plus(
            &sound.plus(&burst(-24.0, &[(45.0, 60.0)], 0.02, seed + 50), 0.0),
            0.1 + STEP_S * f64::from(n),
        )
    })
}

/// Both channels alike. A whole file's render keeps its input's balance, and the plugin does not.
fn centred(mut audio: Audio) -> Audio {
    audio.channels.push(audio.channels[0].clone());
    audio
}

/// The labels that `timbrel analyze` gives in.wav. They have to lie on the steps.
fn labels(folder: &Path, flags: &str) -> Vec<String> {
    succeeds(&mut command("timbrel", folder, &format!("analyze in.wav --labels out.txt {flags}")));
    let row = |(line, n): (&str, u8)| {
        let fields = Vec::from_iter(line.split('\t'));
        assert!(
            (fields[0].parse::<f64>().unwrap() - 0.1 - STEP_S * f64::from(n)).abs() < 0.008,
            "{line}"
        );
        fields[2].to_owned()
    };
    fs::read_to_string(folder.join("out.txt")).unwrap().lines().zip(0..).map(row).collect()
}

fn named(groove: &str, names: [&str; 3]) -> Vec<String> {
    groove.chars().map(|letter| names["ksh".find(letter).unwrap()].into()).collect()
}

#[test]
fn a_beatboxed_take_gets_one_right_drum_for_each_sound_and_none_for_a_breath() {
    let folder = tempfile::tempdir().unwrap();
    for (groove, gain_db) in [
        (GROOVE, 0.0),
        (GROOVE, -30.0),
        ("hhhhh", 0.0),
        ("kkkkk", 0.0),
        ("sssss", 0.0),
        ("ksks", 0.0),
    ] {
        beatboxed(groove, 1).scaled(gain_db).write(&folder.path().join("in.wav"));
        assert_eq!(labels(folder.path(), ""), named(groove, ["kick", "snare", "hihat"]));
    }
    beatboxed(GROOVE, 1).write(&folder.path().join("in.wav"));
    succeeds(&mut command(
        "timbrel",
        folder.path(),
        "analyze in.wav --labels out.txt --source kit",
    ));
    assert!(fs::read_to_string(folder.path().join("out.txt")).unwrap().contains('+'));
}

#[test]
fn examples_come_from_a_folder_or_from_labels() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    beatboxed(GROOVE, 1).write(&path("in.wav"));
    fs::create_dir_all(path("mine/Low Tom")).unwrap();
    for (groove, name) in [
        ("kkkkk", "mine/Low Tom/1.wav"),
        ("sssss", "mine/my_claps.wav"),
        ("hhhhh", "mine/ride 2.wav"),
    ] {
        beatboxed(groove, 2).write(&path(name));
    }
    assert_eq!(
        labels(folder.path(), "--examples mine"),
        named(GROOVE, ["low-tom", "clap", "ride"])
    );
    fs::write(path("few.txt"), "0.1 snare\n0.33 crash\n0.52 kick").unwrap();
    assert_eq!(
        labels(folder.path(), "--examples few.txt"),
        named(GROOVE, ["snare", "kick", "crash"])
    );

    succeeds(&mut command(
        "timbrel",
        folder.path(),
        "render in.wav -o out.wav --model drums --examples mine --stems",
    ));
    let level_db = |drum| Audio::read(&path(&format!("out-{drum}.wav"))).level_db(0.0..3.0);
    assert!(
        level_db("clap") > -50.0 && level_db("snare") < -100.0 && !path("out-crash.wav").exists()
    );

    beatboxed("k", 3).write(&path("mine/untitled.wav"));
    fs::write(path("few.txt"), "3.9 kick").unwrap();
    for (examples, cause) in [("mine", "untitled.wav"), ("few.txt", "no hit at 3.900 s")] {
        fails(
            &mut command(
                "timbrel",
                folder.path(),
                &format!("analyze in.wav --labels out.txt --examples {examples}"),
            ),
            &[cause],
        );
    }
}

#[test]
fn the_plugin_drums_as_the_command_does_and_sends_the_hits() {
    let input = beatboxed(GROOVE, 1).stereo();
    let parameters = [
        ("Mode", "Drums"),
        ("Kit", "Electronic"),
        ("Snare level", "-6"),
        ("Kick tuning", "3"),
        ("Hihat pan", "40"),
        ("Gate", "-60"),
        ("Width", "150"),
        ("Mix", "80"),
        ("Room", "50"),
    ];
    let flags = "--kit electronic --drum-level snare=-6 --drum-tuning kick=3 --drum-pan hihat=0.4 --mix 0.8 --room 0.5 --gate=-60 --width 1.5";
    for (latency, look_ahead, way, most_ms) in [
        ("Live", "On", "--mode drums --latency live", 15),
        ("Live", "Off", "--model drums --latency live", 15),
        ("Studio", "Off", "--mode drums --no-look-ahead", 80),
        ("Studio", "On", "--mode drums", 333),
    ] {
        let mut host =
            host_with(latency, &[&parameters[..], &[("Look ahead", look_ahead)]].concat());
        let output = host.play(&input, || 101);
        assert!((24 * most_ms..=48 * most_ms).contains(&host.latency()), "{way}");
        assert_eq!(
            output.distance(&render_unfaded(&input, &format!("{way} {flags}"))),
            0.0,
            "{way}"
        );
        let struck = Vec::from_iter(host.notes.iter().filter(|note| note.on));
        assert_eq!((struck.len(), host.notes.len()), (GROOVE.len(), 2 * GROOVE.len()), "{latency}");
        // In Live a first hit is 9 ms of sound with nothing to compare it to.
        let unsure = usize::from(latency == "Live");
        for ((note, letter), n) in struck.iter().zip(GROOVE.chars()).zip(0u8..).skip(unsure) {
            assert_eq!(
                (note.channel, note.key),
                (9, [36, 38, 42]["ksh".find(letter).unwrap()]),
                "{latency}: {n}"
            );
            assert!((note.time_s - 0.1 - STEP_S * f64::from(n)).abs() < 0.008, "{note:?}");
        }
    }
}

#[test]
fn a_whole_file_plays_as_the_plugin_does_and_has_its_gate_and_its_room() {
    let input = centred(beatboxed(GROOVE, 1));
    let [file, plugin] = ["--model", "--mode"]
        .map(|way| render(&input, &format!("{way} drums --room 0.6 --width 0.5 --gate=-26")));
    // A file knows its loudest hit from the start, so the electronic kit's one layer is compared.
    let [same, other] = ["--model", "--mode"]
        .map(|way| render(&input, &format!("{way} drums --kit electronic --room 0.6 --gate=-26")));
    // The two may place a hit one sample apart.
    for from_s in (0..GROOVE.len()).map(|n| 0.09 + STEP_S * n as f64) {
        let [same, other] = [&same, &other].map(|it| it.level_db(from_s..from_s + 0.1));
        assert!((same - other).abs() < 1.0, "{from_s} s: {same} dB, {other} dB");
    }
    assert!(same.peak() > 0.1);
    assert!((file.level_db(0.0..4.0) - plugin.level_db(0.0..4.0)).abs() < 1.0);
    let hihats =
        |flags| render(&input, &format!("--model drums --remap kick=none,snare=none {flags}"));
    assert!(hihats("").peak() > 0.01 && hihats("--gate=-15").peak() == 0.0);
}

#[test]
fn a_long_hiss_is_an_open_hihat_where_its_end_is_in_sight() {
    let folder = tempfile::tempdir().unwrap();
    let mut hiss = Audio::resonant_noise(0.3, -26.0, &[(9500.0, 3000.0)], 1);
    hiss.channels[0]
        .iter_mut()
        .rev()
        .zip(0u16..2400)
        .for_each(|(x, n)| *x *= f32::from(n) / 2400.0);
    beatboxed("khshkhsh", 1).plus(&hiss, 0.1 + 8.0 * STEP_S).write(&folder.path().join("in.wav"));
    assert_eq!(labels(folder.path(), "")[7..], ["hihat", "open-hihat"]);
}

#[test]
fn midi_plays_every_drum_at_its_velocity_level_and_tuning() {
    let play = |parameters: &[(&str, &str)], key: u8, velocity: u8| {
        let mut host =
            host_with("Live", &[&[("Mode", "Drums"), ("Room", "0")], parameters].concat());
        [velocity, 0].into_iter().for_each(|velocity| host.send(4800, Midi([0x99, key, velocity])));
        let output = host.play(&Audio::mono(48_000, vec![0.0; 19_200]).stereo(), || 128);
        assert!(host.notes.is_empty() && output.level_db(0.0..0.099) < -120.0);
        output
    };
    for key in [36, 38, 39, 42, 43, 46, 47, 49, 50, 51] {
        assert!(play(&[], key, 127).level_db(0.1..0.13) > -33.0, "{key}");
    }
    let level_db = |parameters, velocity| play(parameters, 38, velocity).level_db(0.1..0.13);
    assert!((level_db(&[], 127) - level_db(&[], 64) - 12.0).abs() < 1.0);
    assert!((level_db(&[], 100) - level_db(&[("Snare level", "-9")], 100) - 9.0).abs() < 0.1);
    let crossings = |tuning| {
        let output = play(&[("Kit", "Electronic"), ("Tom tuning", tuning)], 47, 100);
        output.span(0.12..0.22).windows(2).filter(|x| x[0] * x[1] < 0.0).count() as f64
    };
    assert!((crossings("7") / crossings("0") - 1.5).abs() < 0.15);
}

#[test]
fn what_was_taught_opens_with_the_project() {
    let mut host = host_with("Studio", &[]);
    host.restore_json(include_str!("../../../stored/state-examples-1.json"));
    let mut reopened = host_with("Studio", &[]);
    reopened.restore(&host.save());
    reopened.activate(48_000, 128);
    reopened.play(&beatboxed("ksksh", 1).stereo(), || 128);
    let keys = Vec::from_iter(reopened.notes.iter().filter(|note| note.on).map(|note| note.key));
    assert_eq!(keys, [36, 39, 36, 39, 42]);
}

#[test]
fn a_long_noisy_snare_becomes_a_hit_that_dies_away() {
    let input = Audio::mono(48_000, vec![0.0; 48_000])
        .plus(&burst(-20.0, &[(2000.0, 2000.0)], 0.15, 1), 0.1);
    for kit in ["acoustic", "electronic"] {
        let output = render(&input, &format!("--model drums --kit {kit} --force snare"));
        assert!(output.level_db(0.1..0.12) > output.level_db(0.22..0.25) + 15.0, "{kit}");
    }
}
