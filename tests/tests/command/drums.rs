//! What the shipped drum model hears and plays, through the `timbrel` command.

use std::f64::consts::TAU;
use std::fs;

use midly::{MidiMessage, Smf, TrackEventKind};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use tempfile::TempDir;
use timbrel_tests::signal::Audio;
use timbrel_tests::{command, fails, render, render_on_the_gpu, succeeds};

const DRUMS: [&str; 3] = ["kick", "snare", "hihat"];
/// Each hit's time, drum and level.
const BEAT: [(f64, usize, f64); 6] =
    [(0.0, 0, 0.6), (0.3, 2, 0.1), (0.55, 1, 0.4), (0.9, 2, 0.1), (1.2, 0, 0.15), (1.6, 1, 0.4)];

/// Two seconds on a simple drum machine.
fn played(rate: u32, hits: &[(f64, usize, f64)]) -> Audio {
    let (mut sound, mut random) = (vec![0.0; 2 * rate as usize], Pcg32::seed_from_u64(1));
    for &(start_s, drum, level) in hits {
        let (mut past, mut dull) = ([0.0; 3], [0.0; 2]);
        for (n, sum) in sound[(start_s * f64::from(rate)) as usize..].iter_mut().enumerate() {
            let time = n as f64 / f64::from(rate);
            past = [random.random_range(-1.0..1.0), past[0], past[1]];
            dull = [0.7 * dull[0] + 0.15 * (past[0] + past[1]), 0.7 * dull[1] + 0.3 * dull[0]];
            let fall = |pace: f64| (-pace * time).exp();
            let sample = match drum {
                0 => fall(18.0) * (TAU * (55.0 * time + 1.0 - fall(60.0))).sin(),
                1 => fall(30.0) * ((TAU * 200.0 * time).sin() + 1.5 * dull[1]),
                _ => fall(70.0) * (past[0] - 2.0 * past[1] + past[2]) / 2.0,
            };
            *sum += (level * sample) as f32;
        }
    }
    Audio::mono(rate, sound)
}

struct Studio(TempDir);

impl Studio {
    fn with(input: &Audio) -> Self {
        let folder = tempfile::tempdir().unwrap();
        input.write(&folder.path().join("in.wav"));
        Self(folder)
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, flags: &str) -> std::process::Command {
        command(
            "timbrel",
            self.0.path(),
            &format!("render in.wav -o out.wav --model drums {flags}"),
        )
    }

    fn render(&self, flags: &str) -> Audio {
        succeeds(&mut self.command(flags));
        Audio::read(&self.path("out.wav"))
    }

    fn labels(&self, file: &str) -> Vec<(f64, String)> {
        succeeds(&mut command(
            "timbrel",
            self.0.path(),
            &format!("analyze {file} --labels hits.txt"),
        ));
        let row = |line: &str| {
            let fields: Vec<&str> = line.split('\t').collect();
            assert!(fields.len() == 3 && fields[0] == fields[1], "{line}");
            (fields[0].parse().unwrap(), fields[2].into())
        };
        fs::read_to_string(self.path("hits.txt")).unwrap().lines().map(row).collect()
    }
}

fn assert_is_the_beat(labels: &[(f64, String)]) {
    assert_eq!(labels.len(), BEAT.len(), "{labels:?}");
    for ((time_s, label), (true_s, drum, _)) in labels.iter().zip(BEAT) {
        // A known limit: the classifier may hear a hi-hat in a snare unlike its kits'.
        let label = label.replace("snare+hihat", "snare");
        assert!((time_s - true_s).abs() < 0.005 && label == DRUMS[drum], "{labels:?}");
    }
}

#[test]
fn the_hits_are_found_and_played_in_time_and_at_their_levels() {
    for rate in [44_100, 48_000] {
        let input = played(rate, &BEAT).stereo();
        let studio = Studio::with(&input);
        assert_is_the_beat(&studio.labels("in.wav"));
        let output = studio.render("");
        assert_is_the_beat(&studio.labels("out.wav"));
        assert!(output.distance(&input) > 0.1);
        // A new kick may ring longer than the old, so each hit is taken on its own drum.
        studio.render("--stems --remap snare+hihat=snare");
        for (time_s, drum, _) in BEAT {
            let stem = Audio::read(&studio.path(&format!("out-{}.wav", DRUMS[drum])));
            let level_db = |audio: &Audio| audio.level_db(time_s..time_s + 0.035);
            let gain_db = level_db(&stem) - level_db(&input);
            assert!(gain_db.abs() < 4.5, "{time_s} s: {gain_db} dB");
        }
    }
}

#[test]
fn a_held_bass_note_neither_hides_the_first_hit_nor_makes_a_hi_hat_loud() {
    let mut input = played(44_100, &[(0.0, 2, 0.05), (0.5, 2, 0.05), (1.0, 2, 0.05)]);
    let hat_db = input.level_db(0.5..0.535);
    let bass = |n: i32| 0.4 * (TAU * 52.0 * f64::from(n) / 44_100.0).sin() as f32;
    input.channels[0].iter_mut().zip(0..).for_each(|(sum, n)| *sum += bass(n));
    let output = render(&input, "--model drums");
    assert!(output.level_db(0.0..0.035) > hat_db - 6.0);
    assert!([0.5, 1.0].iter().all(|&s| (output.level_db(s..s + 0.035) - hat_db).abs() < 4.0));
}

#[test]
fn only_the_parallel_decoder_reaches_the_top_and_no_hit_is_a_copy() {
    let studio = Studio::with(&played(44_100, &[(0.5, 2, 0.2), (1.5, 2, 0.2)]));
    let [parallel, wavenet] =
        ["--decoder parallel", "--decoder wavenet"].map(|flags| studio.render(flags));
    let air = |audio: &Audio| {
        (130..170).map(|n| audio.power(0.48..0.56, 100.0 * f64::from(n))).sum::<f64>()
    };
    assert!(air(&parallel) > 1e3 * air(&wavenet));
    for output in [parallel, wavenet] {
        let hit = |at: f64| Audio::mono(44_100, output.span(at..at + 0.25).to_vec());
        assert!(output.level_db(0.0..0.49) < -100.0 && output.level_db(0.5..0.55) > -45.0);
        assert!(hit(0.5).distance(&hit(1.5)) > 0.02);
    }
}

#[test]
fn a_decoded_hi_hat_does_not_ring_on_with_the_bass_note_under_it() {
    let alone = played(44_100, &[(0.5, 2, 0.02), (1.0, 2, 0.02), (1.5, 2, 0.02)]);
    let bass = (0..88_200).map(|n| 0.4 * (TAU * 52.0 * f64::from(n) / 44_100.0).sin() as f32);
    let over_bass = alone.clone().plus(&Audio::mono(44_100, bass), 0.0);
    let [alone, over_bass] = [alone, over_bass].map(|input| {
        let studio = Studio::with(&input);
        fs::write(studio.path("hits.txt"), "0.5 hihat\n1.0 hihat\n1.5 hihat").unwrap();
        let output = studio.render("--labels hits.txt --decoder parallel");
        [0.5, 1.0, 1.5].map(|s| output.level_db(s..s + 0.035) - output.level_db(s + 0.1..s + 0.2))
    });
    let falls_alike = |(alone, over_bass): (&f64, f64)| over_bass > alone - 6.0;
    assert!(alone.iter().zip(over_bass).all(falls_alike), "{alone:?} dB, {over_bass:?} dB");
}

#[test]
fn a_wavenets_kick_dies_away() {
    let studio = Studio::with(&played(44_100, &[(0.1, 0, 0.3), (0.7, 0, 0.3), (1.3, 0, 0.3)]));
    fs::write(studio.path("hits.txt"), "0.1 kick\n0.7 kick\n1.3 kick").unwrap();
    let output = studio.render("--labels hits.txt --decoder wavenet");
    for s in [0.1, 0.7, 1.3] {
        let fall_db = output.level_db(s..s + 0.05) - output.level_db(s + 0.15..s + 0.25);
        assert!(fall_db > 10.0, "{s} s: {fall_db} dB");
    }
}

#[test]
fn edited_labels_are_played_however_they_were_saved() {
    let studio = Studio::with(&played(44_100, &BEAT));
    let automatic = studio.render("");
    studio.labels("in.wav");
    assert_eq!(studio.render("--labels hits.txt"), automatic);

    let text = fs::read_to_string(studio.path("hits.txt")).unwrap();
    let text = format!("\u{feff}{text}\n").replace("snare", "Kick").replace('\t', ";");
    let units: Vec<u16> = text.replace('.', ",").replace('\n', "\r\n").encode_utf16().collect();
    fs::write(
        studio.path("edited.csv"),
        Vec::from_iter(units.iter().flat_map(|u| u.to_le_bytes())),
    )
    .unwrap();
    let edited = studio.render("--labels edited.csv");
    assert!(edited == studio.render("--remap snare=kick") && edited != automatic);

    fs::write(studio.path("edited.csv"), "0.1\t0.1\tkick\n\n0.5\t0.5\tcowbell\n").unwrap();
    fails(&mut studio.command("--labels edited.csv"), &["edited.csv", "line 3", "cowbell"]);
    assert_eq!(Audio::read(&studio.path("out.wav")), edited);
}

#[test]
fn stems_add_up_and_a_tail_rings_over_the_next_hit() {
    let studio = Studio::with(&played(44_100, &[(0.5, 0, 0.6), (0.6, 2, 0.2), (1.0, 1, 0.3)]));
    fs::write(studio.path("hits.txt"), "0.5 kick\n0.6 hihat\n1.0 snare").unwrap();
    let whole = studio.render("--stems --labels hits.txt");
    let stems = DRUMS.map(|drum| Audio::read(&studio.path(&format!("out-{drum}.wav"))));
    let sum = (0..whole.frames()).map(|n| stems.iter().map(|stem| stem.channels[0][n]).sum());
    assert!(whole.distance(&Audio::mono(44_100, sum)) < 1e-6);
    assert!(stems[0].level_db(0.6..0.65) > stems[0].level_db(0.55..0.6) - 15.0);
    assert!(stems[1].level_db(0.0..0.99) < -100.0 && stems[2].level_db(0.0..0.59) < -100.0);

    studio.render("--stems --force snare");
    let level_db = |drum| Audio::read(&studio.path(&format!("out-{drum}.wav"))).level_db(0.0..2.0);
    assert!(level_db("kick").max(level_db("hihat")) < -100.0 && level_db("snare") > -40.0);
}

#[test]
fn midi_has_general_midis_drums_at_the_songs_tempo() {
    let studio = Studio::with(&played(44_100, &BEAT));
    let rows = BEAT.map(|(time_s, drum, _)| format!("{time_s} {}\n", DRUMS[drum]));
    fs::write(studio.path("hits.txt"), rows.concat()).unwrap();
    studio.render("--labels hits.txt --midi out.mid --tempo 60");
    let (bytes, mut now, mut notes) = (fs::read(studio.path("out.mid")).unwrap(), 0, Vec::new());
    for event in &Smf::parse(&bytes).unwrap().tracks[0] {
        now += event.delta.as_int();
        if let TrackEventKind::Midi { channel, message: MidiMessage::NoteOn { key, vel } } =
            event.kind
        {
            assert_eq!(channel, 9);
            let drum = [36, 38, 42].iter().position(|&known| key == known).unwrap();
            notes.push(((f64::from(now) / 960.0, DRUMS[drum].to_owned()), vel));
        }
    }
    let (labels, velocities): (Vec<_>, Vec<_>) = notes.into_iter().unzip();
    assert_is_the_beat(&labels);
    assert!(velocities[0] == 127 && (55..72).contains(&velocities[4].as_int()), "{velocities:?}");
}

#[test]
fn audio_with_no_hits_gives_silence_and_says_so() {
    let mut random = Pcg32::seed_from_u64(1);
    let hiss = Audio::mono(48_000, (0..96_000).map(|_| random.random_range(-1e-3..1e-3)));
    let silence = played(48_000, &[]);
    for input in [&hiss, &silence] {
        let studio = Studio::with(input);
        let run = studio.command("").output().unwrap();
        assert!(run.status.success() && String::from_utf8_lossy(&run.stderr).contains("no hits"));
        assert_eq!(Audio::read(&studio.path("out.wav")), silence);
    }
}

#[test]
#[ignore = "needs a WebGPU adapter; `cargo xtask test` runs it on SwiftShader"]
fn the_gpu_drums_as_the_cpu_does() {
    let input = played(44_100, &BEAT[..3]);
    let error =
        render_on_the_gpu(&input, "--model drums").distance(&render(&input, "--model drums"));
    assert!(error < 5e-3, "{error}");
}

#[test]
fn analyze_says_that_live_does_not_apply_to_hits() {
    let folder = tempfile::tempdir().unwrap();
    Audio::phrase(48_000).write(&folder.path().join("in.wav"));
    let remarks = |latency| {
        let arguments = format!("analyze in.wav --labels hits.txt --latency {latency}");
        let output = command("timbrel", folder.path(), &arguments).output().unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stderr).unwrap().contains("--latency live changes nothing")
    };
    assert_eq!(["live", "studio"].map(remarks), [true, false]);
}

#[test]
fn a_whole_files_render_names_the_flags_that_are_for_a_stream() {
    let studio = Studio::with(&played(48_000, &BEAT[..1]));
    for (flags, aside) in [
        ("", vec![]),
        ("--no-look-ahead", vec!["--no-look-ahead"]),
        ("--stems --latency live --no-look-ahead", vec!["--latency live", "--no-look-ahead"]),
    ] {
        let run = studio.command(flags).output().unwrap();
        let said = String::from_utf8(run.stderr).unwrap();
        let named =
            said.lines().filter_map(|it| it.strip_suffix(" is left aside")?.split_once("so "));
        assert!(run.status.success(), "{said}");
        assert_eq!(Vec::from_iter(named.map(|it| it.1)), aside);
    }
    fails(&mut studio.command("--bypass"), &["melodic instruments and --mode drums only"]);
}
