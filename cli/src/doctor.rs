//! `timbrel doctor`: what this machine runs, how fast, and where the plugins are.

use std::env::consts::{ARCH, OS};
use std::f32::consts::TAU;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use timbrel_engine::audio::{AudioReader, WavWriter};
use timbrel_engine::internal::{gpu_adapters, hop_by_hop, printable};
use timbrel_engine::model::{Model, OfflineModel};
use timbrel_engine::offline::{self, Options, Progress, Vocoder};
use timbrel_engine::{Backend, Controls, Renderer, Runtime};

use crate::{files, install};

const RATE: u32 = 48_000;
const SECONDS: f32 = 1.0;
const BACKENDS: [(&str, Backend); 3] =
    [("native", Backend::Native), ("onnx", Backend::Onnx), ("gpu", Backend::Gpu)];
/// A GPU runs a file's hops in long batches. In the plugin it can batch only the voices.
const JOBS: [(&str, Job); 5] = [
    ("a file's melody", |runtime, input| melody(Renderer::with_models, 1, runtime, input)),
    ("a file's 8 voices", |runtime, input| melody(Renderer::with_models, 8, runtime, input)),
    ("the plugin's melody", |runtime, input| melody(hop_by_hop, 1, runtime, input)),
    ("the plugin's 8 voices", |runtime, input| melody(hop_by_hop, 8, runtime, input)),
    ("repainting", repainting),
];

/// Plays a sound on a back end.
type Job = fn(&Runtime, &[f32]) -> Result<Played>;
type NewRenderer = fn(&Runtime, &[Model], u32, usize, Controls) -> timbrel_engine::Result<Renderer>;

struct Played {
    backend: String,
    sound: Vec<f32>,
    seconds: f32,
}

/// A held note with a few harmonics.
fn note() -> Vec<f32> {
    let sample = |n: u32| {
        let turn = TAU * (330.0 * n as f32 / RATE as f32).fract();
        (1..6u8).map(|k| 0.1 * (f32::from(k) * turn).sin() / f32::from(k)).sum()
    };
    (0..(SECONDS * RATE as f32) as u32).map(sample).collect()
}

fn melody(new: NewRenderer, players: usize, runtime: &Runtime, input: &[f32]) -> Result<Played> {
    let model = Model::find(Path::new("violin"))?;
    let mut controls = Controls::default();
    controls.players = players;
    let mut renderer = new(runtime, &[model], RATE, 1, controls)?;
    // The first calls are not timed, as a GPU compiles its programs in them.
    let mut sound = renderer.process(input)?;
    let began = Instant::now();
    sound.extend(renderer.process(input)?);
    Ok(Played { backend: renderer.backend(), sound, seconds: began.elapsed().as_secs_f32() })
}

fn repainting(runtime: &Runtime, input: &[f32]) -> Result<Played> {
    let model = OfflineModel::find(Path::new("piano-to-harpsichord"))?.context("it is missing")?;
    let folder = tempfile::tempdir()?;
    let [from, to] = ["in.wav", "out.wav"].map(|name| folder.path().join(name));
    let mut writer = WavWriter::create(&from, RATE, 1)?;
    writer.write(input)?;
    writer.finish()?;
    let (mut options, began) = (Options::default(), Instant::now());
    options.vocoder = Some(Vocoder::Phase);
    let outcome = offline::render(runtime, &model, &from, &to, &options, &Progress::default())?;
    let seconds = began.elapsed().as_secs_f32();
    let (mut reader, mut sound) = (AudioReader::open(&to)?, Vec::new());
    while let Some(block) = reader.next_block()? {
        sound.extend_from_slice(block);
    }
    Ok(Played { backend: outcome.backend, sound, seconds })
}

/// The largest difference between two sounds, as a share of the second's peak.
fn difference(sound: &[f32], reference: &[f32]) -> f32 {
    let errors = sound.iter().zip(reference).map(|(a, b)| (a - b).abs());
    errors.fold(0.0, f32::max) / reference.iter().fold(1e-9, |most, x| x.abs().max(most))
}

fn line(text: &str) -> Result<()> {
    files::print(&printable(text))
}

pub fn run() -> Result<()> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    line(&format!("Timbrel {} on {OS}, {ARCH}, with {cores} cores", env!("CARGO_PKG_VERSION")))?;
    line(&format!("Back ends, on {SECONDS} s of sound; repainting includes loading its model:"))?;
    let (input, mut firsts) = (note(), [const { None::<(&str, Vec<f32>)> }; JOBS.len()]);
    for (name, backend) in BACKENDS {
        let runtime = match Runtime::new(backend) {
            Ok(runtime) => runtime,
            Err(cause) => {
                line(&format!("  {name} cannot start: {cause}"))?;
                continue;
            }
        };
        for ((job, play), first) in JOBS.into_iter().zip(&mut firsts) {
            let result = play(&runtime, &input).map(|Played { backend, sound, seconds }| {
                let compared = first.as_ref().map_or(String::new(), |(other, reference)| {
                    format!(", and differs from {other} by {:.0e}", difference(&sound, reference))
                });
                first.get_or_insert((name, sound));
                format!("{job} on {backend} takes {seconds:.3} s{compared}")
            });
            line(&format!(
                "  {}",
                result.unwrap_or_else(|e| format!("{job} on {name} fails: {e:#}"))
            ))?;
        }
    }
    gpu_adapters().iter().try_for_each(|adapter| line(&format!("Graphics adapter: {adapter}")))?;
    line("Plugins:")?;
    for path in install::plugin_paths() {
        let state = if path.exists() { "installed" } else { "not installed" };
        line(&format!("  {state}: {}", path.display()))?;
    }
    Ok(())
}
