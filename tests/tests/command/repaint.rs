//! What the shipped polyphonic models and the vocoder play, through the `timbrel` command.

use std::f64::consts::TAU;

use timbrel_tests::signal::Audio;
use timbrel_tests::{render, render_on_the_gpu};

const TRIAD: [f64; 3] = [261.63, 329.63, 392.0];
const HARPSICHORD: &str = "--model piano-to-harpsichord";

/// A dull piano, which strikes these notes at 0.5 s and then once a second.
fn struck(rate: u32, seconds: f64, notes: &[f64]) -> Audio {
    let sample = |n: u32| {
        let time = f64::from(n) / f64::from(rate) - 0.5;
        let since = time.max(0.0).fract();
        let partial =
            |hz: f64, k: f64| (-(1.5 + k) * since).exp() * (TAU * k * hz * since).sin() / (k * k);
        let partials = notes.iter().flat_map(|&hz| (1..7).map(move |k| partial(hz, k.into())));
        (0.1 * (since / 0.003).min((1.0 - since) / 0.05).min(1.0) * partials.sum::<f64>()) as f32
    };
    Audio::mono(rate, (0..(seconds * f64::from(rate)) as u32).map(sample))
}

/// Adds white noise that repeats every second.
fn with_hiss(audio: Audio, level: f32) -> Audio {
    let rate = u64::from(audio.rate);
    let hiss = |n: u64| level * (((n % rate).pow(3) % 10_007) as f32 / 10_007.0 - 0.5);
    let hiss = Audio::mono(audio.rate, (0..audio.frames() as u64).map(hiss));
    audio.plus(&hiss, 0.0)
}

/// Whether each of these notes stands 10 dB over the semitones beside it.
fn holds(audio: &Audio, from_s: f64, notes: [f64; 3]) -> bool {
    // A WaveNet's partials are narrow bands of noise.
    let power = |hz: f64| {
        (-2..=2).map(|n| audio.power(from_s..from_s + 0.3, hz + 2.0 * f64::from(n))).sum::<f64>()
    };
    notes.iter().all(|&hz| power(hz) > 10.0 * power(hz * 1.06).max(power(hz / 1.06)))
}

/// The power of the upper partials against that of the lowest.
fn brightness(audio: &Audio) -> f64 {
    let power =
        |k: u8| TRIAD.iter().map(|hz| audio.power(0.55..0.85, f64::from(k) * hz)).sum::<f64>();
    (4..12).map(power).sum::<f64>() / power(1)
}

/// When the level first comes within 12 dB of its highest.
fn attack_s(audio: &Audio) -> f64 {
    let peak = audio.channels[0].iter().fold(0.0, |most, x| x.abs().max(most));
    audio.channels[0].iter().position(|x| x.abs() > peak / 4.0).unwrap() as f64
        / f64::from(audio.rate)
}

#[test]
fn every_model_keeps_the_chord_its_time_and_its_level() {
    let input = struck(44_100, 1.5, &TRIAD);
    for model in [
        "piano-to-harpsichord",
        "harpsichord-to-piano",
        "piano-to-flute",
        "flute-to-piano",
        "piano-to-guitar",
        "guitar-to-piano",
    ] {
        for vocoder in ["phase", "griffin-lim", "wavenet"] {
            let output = render(&input, &format!("--model {model} --vocoder {vocoder}"));
            let (late_s, gain_db) = (
                attack_s(&output) - attack_s(&input),
                output.level_db(0.0..1.5) - input.level_db(0.0..1.5),
            );
            assert!(holds(&output, 0.6, TRIAD) && output.distance(&input) > 0.02, "{model}");
            assert!(
                late_s.abs() < 0.03 && gain_db.abs() < 1.0,
                "{model}: {late_s} s, {gain_db} dB"
            );
        }
    }
}

#[test]
fn the_native_back_end_paints_what_onnx_runtime_does() {
    let input = struck(16_000, 1.0, &TRIAD);
    let [native, onnx] = ["native", "onnx"]
        .map(|name| render(&input, &format!("{HARPSICHORD} --vocoder phase --backend {name}")));
    assert!(native.distance(&onnx) < 1e-4);
}

#[test]
fn a_harpsichord_is_brighter_and_a_flute_holds_its_notes() {
    let input = struck(44_100, 1.5, &TRIAD);
    assert!(brightness(&render(&input, HARPSICHORD)) > 5.0 * brightness(&input));
    for (model, default) in [
        ("guitar-to-piano", "wavenet"),
        ("piano-to-guitar", "griffin-lim"),
        ("piano-to-flute", "phase"),
    ] {
        let named = render(&input, &format!("--model {model} --vocoder {default}"));
        assert!(render(&input, &format!("--model {model}")) == named);
    }
    let decay_db = |audio: &Audio| audio.level_db(0.6..0.7) - audio.level_db(1.1..1.2);
    assert!(decay_db(&render(&input, "--model piano-to-flute")) < decay_db(&input) - 3.0);
}

#[test]
fn the_rate_the_stereo_image_and_the_highs_are_kept() {
    for rate in [8_000, 44_101, 96_000] {
        let mut input = struck(rate, 1.0, &TRIAD);
        if rate == 96_000 {
            let air = Audio::notes(rate, 0.01, 1, &[(30_000.0, 1.0)]).channels.remove(0);
            input.channels[0].iter_mut().zip(air).for_each(|(sum, air)| *sum += air);
        }
        let input = input.stereo();
        let output = render(&input, HARPSICHORD);
        assert!(output.distance(&input) > 0.02 && holds(&output, 0.6, TRIAD), "{rate}");
        assert!(output.distance(&Audio::mono(rate, output.channels[0].clone()).stereo()) < 1e-4);
        let air = |audio: &Audio| audio.power(0.2..0.8, 30_000.0);
        // They share the gain that makes the whole as loud as the input.
        assert!(rate < 96_000 || (0.1..10.0).contains(&(air(&output) / air(&input))));
    }
}

#[test]
fn pitch_and_length_change_each_without_the_other() {
    let input = struck(32_000, 1.5, &TRIAD);
    for (semitones, stretch) in [(5.0, 1.0), (0.0, 1.5), (-3.0, 0.8f64)] {
        let flags = format!("{HARPSICHORD} --transpose {semitones} --stretch {stretch}");
        let output = render(&input, &flags);
        let notes = TRIAD.map(|hz| hz * (semitones / 12.0f64).exp2());
        assert_eq!(output.frames(), (48e3 * stretch).round() as usize);
        assert!(holds(&output, 0.6 * stretch, notes), "{semitones}, {stretch}");
        // Griffin-Lim may bend a fundamental a little, where the bins are slow.
        let cents =
            |audio: &Audio, hz: f64| audio.cents_from(0.6 * stretch..0.9 * stretch, hz).abs();
        let phase = render(&input, &format!("{flags} --vocoder phase"));
        assert!(cents(&phase, notes[0]) <= 2 && cents(&output, 2.0 * notes[0]) <= 6);
        assert!((attack_s(&output) - 0.5 * stretch).abs() < 0.04, "{}", attack_s(&output));
    }
}

#[test]
fn a_long_file_has_no_seam_and_no_jump_in_level() {
    // It is cut into blocks at 12 and 24 s, and into tiles at other times.
    // The hiss repeats with the chord. Without it, the partials that the model adds would take their
    // phase from rounding errors.
    let input = with_hiss(struck(16_000, 34.0, &TRIAD), 1e-3);
    for vocoder in ["phase", "griffin-lim"] {
        let output = render(&input, &format!("{HARPSICHORD} --vocoder {vocoder}"));
        let bar = |n: u8| Audio::mono(16_000, output.span(n.into()..f64::from(n + 1)).to_vec());
        for n in 8..31 {
            // The network's pairs of frames fall in the same places every four seconds.
            let (bar, first) = (bar(n), bar(4 + n % 4));
            for from in (0..20).map(|n| 0.05 * f64::from(n)) {
                let jump_db = bar.level_db(from..from + 0.049) - first.level_db(from..from + 0.049);
                assert!(jump_db.abs() < 1.0, "{vocoder}, {n} + {from} s: {jump_db} dB");
            }
            assert!(vocoder != "phase" || bar.distance(&first) < 0.013 * output.peak(), "{n} s");
        }
    }
}

#[test]
fn the_autoregressive_wavenet_plays_the_chord_that_it_is_told_to() {
    let other = [293.66, 369.99, 440.0];
    for (notes, not, flags) in [
        (TRIAD, other, "autoregressive-vocoder"),
        (other, TRIAD, "vocoder --forward"),
        (TRIAD, other, "vocoder --beam 3"),
    ] {
        let input = struck(22_050, 1.0, &notes);
        let output = render(&input, &format!("--model {flags}"));
        let power =
            |notes: [f64; 3]| notes.map(|hz| output.power(0.6..0.9, hz)).iter().sum::<f64>();
        let gain_db = output.level_db(0.5..0.9) - input.level_db(0.5..0.9);
        assert!(power(notes) > 10.0 * power(not) && gain_db.abs() < 4.0, "{flags}: {gain_db} dB");
        assert!(output.level_db(0.0..0.3) < output.level_db(0.5..0.9) - 30.0, "{flags}");
        assert!(output.distance(&input) > 0.05, "it cannot know the phase");
    }
    let input = struck(22_050, 1.0, &TRIAD);
    let output = render(&input, &format!("{HARPSICHORD} --vocoder-model autoregressive-vocoder"));
    assert!(brightness(&output) > 3.0 * brightness(&input));
}

#[test]
fn the_parallel_wavenet_rebuilds_a_chord_its_attack_and_its_highs_from_magnitudes_alone() {
    let input = with_hiss(struck(48_000, 1.5, &TRIAD), 0.01);
    let [output, onnx] =
        ["native", "onnx"].map(|name| render(&input, &format!("--model vocoder --backend {name}")));
    assert!(output.distance(&onnx) < 1e-3 && output.distance(&input) > 0.05);
    assert!(holds(&output, 0.6, TRIAD));
    assert!((attack_s(&output) - attack_s(&input)).abs() < 0.01, "{}", attack_s(&output));
    let top = |audio: &Audio| {
        (-20..=20).map(|n| audio.power(0.55..0.75, 16_100.0 + 5.0 * f64::from(n))).sum::<f64>()
    };
    assert!((0.25..4.0).contains(&(top(&output) / top(&input))), "{}", top(&output) / top(&input));
}

#[test]
fn a_guitars_muted_stroke_is_kept_unless_that_is_turned_off() {
    let chords = struck(32_000, 2.0, &TRIAD);
    let stroke = with_hiss(Audio::mono(32_000, [0.0; 320]), 0.05);
    let input = chords.plus(&stroke, 1.1);
    let [usual, kept, dropped] = ["", "--keep-attacks true", "--keep-attacks false"]
        .map(|flag| render(&input, &format!("--model guitar-to-piano {flag}")));
    let noise = |audio: &Audio| -> f64 {
        (0..20).map(|n| audio.power(1.09..1.12, 5000.0 + 200.0 * f64::from(n))).sum()
    };
    assert!(usual == kept && holds(&kept, 0.6, TRIAD));
    assert!(noise(&kept) > 4.0 * noise(&dropped), "{}", noise(&kept) / noise(&dropped));
}

#[test]
fn silence_stays_silent_and_no_mix_is_the_input() {
    let silence = Audio::mono(48_000, [0.0; 999]);
    for vocoder in ["phase", "griffin-lim", "wavenet"] {
        assert!(
            render(&silence, &format!("{HARPSICHORD} --vocoder {vocoder}")).distance(&silence)
                < 1e-6
        );
    }
    let input = struck(16_000, 1.0, &TRIAD);
    assert_eq!(render(&input, &format!("{HARPSICHORD} --mix 0")), input);
}

#[test]
#[ignore = "needs a WebGPU adapter; `cargo xtask test` runs it on SwiftShader"]
fn the_gpu_paints_what_the_cpu_does() {
    let input = struck(16_000, 1.0, &TRIAD);
    // Griffin-Lim's rounds would magnify the painters' rounding errors.
    for flags in [&format!("{HARPSICHORD} --vocoder phase"), "--model vocoder"] {
        let error = render_on_the_gpu(&input, flags).distance(&render(&input, flags));
        assert!(error < 1e-3, "{flags}: {error}");
    }
}
