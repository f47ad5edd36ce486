//! What the shipped instruments play, through the `timbrel` command.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use timbrel_tests::signal::Audio;
use timbrel_tests::{command, render, render_on_the_gpu, succeeds};

/// Each melodic model's name, and its lowest and highest pitch.
fn models() -> Vec<(String, f64, f64)> {
    let json = succeeds(&mut command("timbrel", ".".as_ref(), "models --json"));
    let manifests: Vec<serde_json::Value> = serde_json::from_str(&json).unwrap();
    assert!(manifests.len() >= 11);
    assert!(manifests.iter().all(|manifest| manifest["credits"][0].is_string()));
    let describe = |manifest: &serde_json::Value| {
        let hz = |key| manifest["range"][key].as_f64().unwrap();
        (manifest["name"].as_str().unwrap().into(), hz("lowest_hz"), hz("highest_hz"))
    };
    manifests.iter().filter(|manifest| manifest["kind"] == "melodic").map(describe).collect()
}

#[test]
fn the_list_of_models_gives_a_name_a_kind_and_a_range() {
    let list = succeeds(&mut command("timbrel", ".".as_ref(), "models"));
    let words: Vec<&str> = list.lines().next().unwrap().split_whitespace().collect();
    assert!(matches!(words[..], ["trumpet", "melodic", _, "to", _, "Hz"]), "{words:?}");
}

#[test]
fn the_output_has_the_inputs_shape_and_timing() {
    for rate in [8_000, 22_050, 44_101, 192_000] {
        let input = Audio::notes(rate, 0.1, 8, &[(0.0, 0.2), (330.0, 0.2), (0.0, 0.2)]).stereo();
        let output = render(&input, "--model trumpet --room 0 --articulation 0");
        assert_eq!(
            (output.rate, output.channels.len(), output.frames()),
            (rate, 2, input.frames())
        );
        let power = output.channels[0].iter().map(|&x| f64::from(x * x));
        let moment: f64 = power.clone().enumerate().map(|(n, power)| n as f64 * power).sum();
        let centre_s = moment / power.sum::<f64>() / f64::from(rate);
        assert!((centre_s - 0.3).abs() < 0.002, "{rate} Hz: {centre_s}");
        assert_eq!(render(&input, "--model trumpet --mix 0"), input);
    }
    assert_eq!(render(&Audio::mono(44_100, [0.5]), "--model trumpet").frames(), 1);
}

#[test]
fn a_bass_and_a_whistle_land_in_each_instruments_range() {
    for (model, lowest_hz, highest_hz) in models() {
        for (hz, harmonics) in [(73.4, 20), (2349.0, 1)] {
            let input = Audio::notes(48_000, 0.1, harmonics, &[(hz, 0.5)]);
            let output = render(&input, &format!("--model {model} --room 0 --articulation 0"));
            let octaves = (-5..=5).map(|octave| hz * 2f64.powi(octave));
            let mut in_range = octaves.filter(|hz| (lowest_hz..highest_hz).contains(hz));
            assert!(in_range.any(|hz| output.plays(0.3..0.4, hz)), "{model} from {hz} Hz");
            assert!((output.level_db(0.2..0.4) - input.level_db(0.2..0.4)).abs() < 2.0, "{model}");
        }
    }
}

#[test]
fn octave_and_transpose_set_the_pitch() {
    let input = Audio::notes(48_000, 0.1, 8, &[(220.0, 0.4)]);
    for (flags, hz) in
        [("--octave 0", 220.0), ("--octave 1 --transpose -5", 329.63), ("--octave 2", 880.0)]
    {
        let output = render(&input, &format!("--model trumpet --room 0 {flags}"));
        assert!(output.plays(0.2..0.3, hz), "{flags}");
    }
}

#[test]
fn a_quiet_recording_gets_the_same_sound_at_its_own_level() {
    let play = |level| {
        let mut output = render(
            &Audio::notes(48_000, level, 8, &[(147.0, 0.4), (196.0, 0.4)]),
            "--model trumpet",
        );
        output.channels[0].iter_mut().for_each(|x| *x /= level as f32);
        output
    };
    let (mut difference, loud) = (play(0.001), play(0.1));
    difference.channels[0].iter_mut().zip(&loud.channels[0]).for_each(|(a, b)| *a -= b);
    assert!(difference.level_db(0.0..0.8) < loud.level_db(0.0..0.8) - 30.0);
}

#[test]
fn softer_playing_is_darker() {
    let mut input = Audio::notes(48_000, 0.2, 8, &[(330.0, 1.2)]);
    input.channels[0][24_000..].iter_mut().for_each(|x| *x /= 6.0);
    let output = render(&input, "--model trumpet --room 0");
    // A player's pitch moves, so each harmonic is a band.
    let band = |from: f64, hz: f64| -> f64 {
        (-4..=4).map(|n| output.power(from..from + 0.1, hz + 10.0 * f64::from(n))).sum()
    };
    let tilt = |from: f64| band(from, 3300.0) / band(from, 660.0);
    assert!(tilt(0.3) > 4.0 * tilt(1.0));
}

#[test]
fn silence_hiss_offset_and_gated_notes_give_silence() {
    let mut random = Pcg32::seed_from_u64(0);
    let hiss = Audio::mono(44_100, (0..88_200).map(|_| random.random_range(-0.1..0.1)));
    let steady = |value| Audio::mono(44_100, vec![value; 20_000]);
    let phrase = Audio::phrase(44_100);
    for (input, flags) in [(steady(0.0), ""), (steady(0.3), ""), (hiss, ""), (phrase, "--gate -10")]
    {
        let output = render(&input, &format!("--model violin {flags}"));
        assert!(output.channels[0].iter().all(|&x| x == 0.0));
    }
}

#[test]
fn consonants_and_breaths_give_no_note_of_their_own() {
    let mut random = Pcg32::seed_from_u64(1);
    // Noise through a resonance: "h", "sh", "s", and an "s" that whistles.
    for (hz, width_hz) in [(700.0, 300.0), (2600.0, 500.0), (6000.0, 1500.0), (3800.0, 15.0)] {
        let mut input = Audio::notes(48_000, 0.1, 8, &[(196.0, 0.3), (0.0, 0.4), (196.0, 0.2)]);
        let radius: f32 = (-std::f32::consts::PI * width_hz / 48_000.0).exp();
        let pull = 2.0 * radius * (std::f32::consts::TAU * hz / 48_000.0).cos();
        let mut past = [0.0; 2];
        let resonate = |_| {
            past = [
                random.random_range(-1.0..1.0) + pull * past[0] - radius * radius * past[1],
                past[0],
            ];
            past[0]
        };
        let noise: Vec<f32> = (0..4320).map(resonate).collect();
        let peak = noise.iter().copied().fold(0.0, f32::max);
        input.channels[0][26_000..].iter_mut().zip(noise).for_each(|(x, n)| *x = 0.1 * n / peak);
        let output = render(&input, "--model trumpet --room 0");
        assert!(output.level_db(0.5..0.67) < -100.0, "{hz} Hz");
        let [own, under] = [392.0, 196.0].map(|hz| output.power(0.73..0.85, hz));
        assert!(
            (output.pitch(0.73..0.85, 67) - 67.0).abs() < 0.2 && own > 100.0 * under,
            "{hz} Hz"
        );
    }
}

#[test]
fn the_sound_comes_back_after_wild_input() {
    let clean = Audio::notes(48_000, 0.1, 8, &[(330.0, 3.0)]);
    let expected_db = render(&clean, "--model trumpet --room 0").level_db(2.7..2.8);
    let huge_note = |n: usize| 1e30 * (n as f32 * 0.01).sin();
    let faults: [fn(usize) -> f32; 4] = [|_| f32::NAN, |_| f32::INFINITY, |_| f32::MIN, huge_note];
    for fault in faults {
        let mut input = clean.clone();
        (20_000..30_000).for_each(|n| input.channels[0][n] = fault(n));
        let output = render(&input, "--model trumpet --room 0");
        assert!(output.channels[0].iter().all(|x| x.abs() < 1.5));
        assert!(output.plays(2.7..2.75, 330.0));
        assert!((output.level_db(2.7..2.8) - expected_db).abs() < 1.0);
    }
}

#[test]
fn analyze_writes_pitch_and_loudness_in_the_inputs_time() {
    let folder = tempfile::tempdir().unwrap();
    Audio::notes(44_100, 0.5, 1, &[(0.0, 0.2), (1000.0, 0.203)])
        .write(&folder.path().join("in.wav"));
    succeeds(&mut command("timbrel", folder.path(), "analyze in.wav -o out.csv"));
    let table = std::fs::read_to_string(folder.path().join("out.csv")).unwrap();
    let (header, rows) = table.split_once('\n').unwrap();
    assert_eq!(header, "time_s,f0_hz,confidence,loudness_db");
    let parse = |row: &str| row.split(',').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = rows.lines().map(parse).collect();
    assert_eq!((rows.len(), rows[0][0], rows[50][0]), (51, 0.0, 0.4));
    assert!(rows.iter().all(|row| row[1] > 30.0));
    assert!(rows[..22].iter().all(|row| row[3] < -100.0) && rows[10][2] == 0.0);
    for row in &rows[29..47] {
        assert!(
            (row[1] - 1000.0).abs() < 1.0 && row[2] > 0.5 && (row[3] + 13.47).abs() < 0.1,
            "{row:?}"
        );
    }
}

#[test]
fn live_plays_the_same_notes_at_the_same_times() {
    let notes = [(0.0, 0.2), (147.0, 0.3), (220.0, 0.3), (110.0, 0.3), (0.0, 0.6), (196.0, 0.2)];
    for rate in [22_050, 48_000, 96_000] {
        let input = Audio::notes(rate, 0.1, 8, &notes);
        let output =
            render(&input, "--model violin --room 0 --octave 1 --latency live --articulation 0");
        assert!(output.level_db(0.0..0.195) < -100.0 && output.level_db(1.2..1.69) < -100.0);
        for (start, hz) in [(0.2, 294.0), (0.5, 440.0), (0.8, 220.0), (1.7, 392.0)] {
            let span = start + 0.03..start + 0.1;
            assert!(output.plays(span.clone(), hz), "{hz} Hz at {rate} Hz");
            assert!((output.level_db(span.clone()) - input.level_db(span)).abs() < 2.0);
        }
    }
}

#[test]
fn a_leap_down_in_live_is_clean_wherever_it_falls_in_a_hop() {
    for later_s in [0.0, 0.002, 0.004, 0.006] {
        let input = Audio::notes(48_000, 0.1, 8, &[(220.0, 0.3 + later_s), (110.0, 0.2)]);
        let output =
            render(&input, "--model violin --room 0 --octave 1 --latency live --articulation 0");
        let share: f64 = output.harmonic_shares(0.33 + later_s..0.4 + later_s, 220.0).iter().sum();
        assert!(share > 0.88, "{share}, {later_s} s later");
    }
}

#[test]
fn the_back_ends_agree() {
    let input = Audio::phrase(44_100);
    let [native, onnx] =
        ["native", "onnx"].map(|name| render(&input, &format!("--model cello --backend {name}")));
    assert!((1e-9..1e-3).contains(&native.distance(&onnx)), "{}", native.distance(&onnx));
}

#[test]
#[ignore = "needs a WebGPU adapter; `cargo xtask test` runs it on SwiftShader"]
fn the_gpu_renders_what_the_cpu_does() {
    let input = Audio::notes(48_000, 0.1, 8, &[(330.0, 0.08)]);
    // Look ahead runs no other network, and would make a software GPU compute four times the frames.
    let flags = "--model trumpet --no-look-ahead";
    let output = render_on_the_gpu(&input, flags);
    assert!(output.level_db(0.02..0.06) > -35.0);
    assert!(output.distance(&render(&input, flags)) < 1e-3);
}
