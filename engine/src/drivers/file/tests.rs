//! Holds renders in batches to those of ONNX Runtime on the CPU, and counts their calls.

use std::f32::consts::TAU;

use super::{Band, Patch, Renderer};
use crate::backend::{Backend, Runtime, calls_during};
use crate::controls::{Controls, Latency, Mode};
use crate::files::audio::{AudioReader, Format};
use crate::files::model::Model;
use crate::hearing::midi::score::Score;

const RATE: u32 = 44_100;

fn models() -> [Model; 2] {
    ["flute", "trumpet"].map(|name| Model::find(name.as_ref()).unwrap())
}

/// Equal stretches that each hold some pitches, or none.
fn tune(stretches: &[&[f32]], seconds: f32) -> Vec<f32> {
    let sample = |pitches: &[f32], n: u32| {
        let harmonic =
            |hz: f32, k: f32| (TAU * (k * hz * n as f32 / RATE as f32).fract()).sin() / k;
        pitches.iter().flat_map(|&hz| [1.0, 2.0, 3.0].map(|k| 0.1 * harmonic(hz, k))).sum::<f32>()
    };
    let length = (seconds * RATE as f32) as u32;
    stretches.iter().flat_map(|pitches| (0..length).map(|n| sample(pitches, n))).collect()
}

/// Returns the sound of `input` in two blocks, and the calls that made it.
fn render(mut renderer: Renderer, input: &[f32]) -> (Vec<f32>, usize) {
    calls_during(|| {
        let (first, second) = input.split_at(input.len() * 3 / 5);
        let blocks = [first, second].map(|block| renderer.process(block).unwrap());
        [blocks.concat(), renderer.finish().unwrap()].concat()
    })
}

fn in_a_file(runtime: &Runtime, controls: Controls, input: &[f32]) -> (Vec<f32>, usize) {
    render(Renderer::with_models(runtime, &models(), RATE, 1, controls).unwrap(), input)
}

fn assert_agrees(got: &[f32], expected: &[f32], tolerance: f32) {
    let peak = expected.iter().fold(0.0, |most, x| x.abs().max(most));
    let errors = got.iter().zip(expected).map(|(a, b)| (a - b).abs());
    let error = errors.max_by(f32::total_cmp).unwrap() / peak;
    eprintln!("differs by {error}");
    assert!(got.len() == expected.len() && peak > 0.02 && error < tolerance, "{error} of {peak}");
}

#[test]
fn a_file_takes_a_few_calls_for_each_block() {
    let melody = tune(&[&[], &[330.0], &[247.0], &[], &[], &[392.0]], 0.11);
    let chords = tune(&[&[262.0, 330.0, 392.0], &[], &[294.0, 440.0]], 0.2);
    let usual = Controls::default();
    // For each of the three blocks, a call to the tracker and to each instrument, or two if it is full.
    for (controls, input, most_calls) in [
        (Controls { look_ahead: true, ..usual }, &melody, 6),
        (Controls { latency: Latency::Live, players: 2, ..usual }, &melody, 6),
        (Controls { morph_to: 1, morph: 0.4, breath: 1.5, ..usual }, &melody, 9),
        (Controls { mode: Mode::Chords, ..usual }, &chords, 6),
    ] {
        let (expected, plain_calls) = in_a_file(&Runtime::load().unwrap(), controls, input);
        let (got, calls) = in_a_file(&Runtime::mock_gpu(), controls, input);
        eprintln!("{plain_calls} calls become {calls}");
        assert_agrees(&got, &expected, 1e-3);
        assert!(calls <= most_calls && plain_calls > 10 * calls, "{calls} of {plain_calls}");
    }
}

#[test]
fn hop_by_hop_more_players_take_no_more_calls() {
    let input = tune(&[&[330.0]], 0.4);
    let play = |runtime: &Runtime, players, latency| {
        let controls = Controls { players, latency, ..Controls::default() };
        render(Renderer::pitched(runtime, &models()[..1], RATE, 1, controls).unwrap(), &input)
    };
    let (gpu, cpu) = (Runtime::mock_gpu(), Runtime::load().unwrap());
    let [(got, calls), (expected, plain_calls)] =
        [&gpu, &cpu].map(|it| play(it, 6, Latency::Studio));
    eprintln!("{plain_calls} calls become {calls}");
    assert_agrees(&got, &expected, 1e-3);
    assert!(calls == play(&cpu, 1, Latency::Studio).1 && plain_calls > 3 * calls);
    // In Live, each voice begins its hops when it needs them.
    let [(got, calls), (expected, plain_calls)] = [&gpu, &cpu].map(|it| play(it, 6, Latency::Live));
    eprintln!("{plain_calls} calls become {calls}");
    assert_agrees(&got, &expected, 1e-3);
    assert!(calls < plain_calls);
}

#[test]
fn a_midi_file_takes_a_few_calls_for_each_second() {
    // Two keys, from 0.76 to 1.14 s.
    let track = b"\x86\0\x90\x45\x60\0\x90\x49\x60\x83\0\x80\x45\0\0\x80\x49\0\0\xff\x2f\0";
    let header = b"MThd\0\0\0\x06\0\0\0\x01\x01\xf8MTrk\0\0\0";
    let score = Score::parse(&[header, &[track.len() as u8][..], track].concat()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let play = |runtime: &Runtime| {
        let controls = Controls { mode: Mode::Chords, ..Controls::default() };
        let patch = Patch { models: models()[..1].into(), samples: Default::default(), controls };
        let band = Band { runtime, patches: vec![Some(patch)], format: Format::new(RATE, 2) };
        let (path, mut sound) = (folder.path().join("band.wav"), Vec::new());
        let calls = calls_during(|| band.render(&score, &path, |_| true).unwrap()).1;
        let mut reader = AudioReader::open(&path).unwrap();
        while let Some(block) = reader.next_block().unwrap() {
            sound.extend_from_slice(block);
        }
        (sound, calls)
    };
    let [(got, calls), (expected, plain_calls)] =
        [Runtime::mock_gpu(), Runtime::load().unwrap()].each_ref().map(play);
    assert_agrees(&got, &expected, 1e-3);
    // Loading makes two calls. So does each note's release, if the generator has to start afresh.
    assert!(calls <= 8 && plain_calls > 90, "{calls} of {plain_calls}");
}

#[test]
#[ignore = "needs a WebGPU adapter; `cargo xtask test` runs it on SwiftShader"]
fn the_gpu_renders_a_chord_in_a_few_calls() {
    let controls = Controls { mode: Mode::Chords, ..Controls::default() };
    let input = tune(&[&[262.0, 392.0]], 0.12);
    let (expected, plain_calls) = in_a_file(&Runtime::load().unwrap(), controls, &input);
    let (got, calls) = in_a_file(&Runtime::new(Backend::Gpu).unwrap(), controls, &input);
    eprintln!("{plain_calls} calls become {calls}");
    assert_agrees(&got, &expected, 2e-3);
    assert!(calls <= 6 && plain_calls > 30, "{calls} of {plain_calls}");
}
