//! The `tracker` command: trains the Live pitch tracker.
//!
//! It is a causal network, distilled from the Studio tracker. Its training examples are recordings
//! labelled by that tracker, and synthetic singing and tones whose pitch is known.

mod breath;
pub mod chords;
mod examples;
pub mod graph_file;
mod lesson;
mod network;
mod resonator;
mod singer;
mod splice;
mod spoil;
mod synth;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use cpu_time::ProcessTime;
use examples::Examples;
use graph_file::{check_output, save};
use network::Network;
use tch::nn::VarStore;
use timbrel_engine::internal::say;
use timbrel_engine::{Backend, Runtime};

use crate::data::read_folder;
use crate::machine::{self, DeviceChoice};
use crate::random::Random;
use crate::train::Adam;
use crate::work_folder::WorkFolder;

const BATCH: usize = 64;
const LEARNING_RATE: f64 = 5e-3;
const WEIGHT_DECAY: f64 = 0.01;
/// Frames that are made at once and shuffled, so that a batch holds many sounds.
const POOL: usize = 256 * BATCH;
/// One recording in this many is held out.
const HELD_OUT_EVERY: usize = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// Folders of recordings, one note at a time
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// The graph to write
    #[arg(short, long, value_name = "NAME.onnx")]
    output: PathBuf,
    /// How long to train, after the analysis
    #[arg(long, default_value_t = 20.0)]
    minutes: f64,
    /// How long to train in CPU time, summed over the cores
    #[arg(long, conflicts_with = "minutes")]
    core_minutes: Option<f64>,
    /// How many steps to train, rounded up to a multiple of 256
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(conflicts_with_all = ["minutes", "core_minutes"])]
    steps: Option<u32>,
    /// CPU threads [default: all]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Keep the analysis here, to skip it in later runs
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { folders, output, minutes, core_minutes, steps: length, threads, cache } =
        arguments;
    let (flag, minutes) = core_minutes.map_or(("--minutes", *minutes), |m| ("--core-minutes", m));
    ensure!(minutes.is_finite() && minutes > 0.0, "{flag} must be above 0, not {minutes}");
    check_output(output)?;
    let device = machine::prepare(DeviceChoice::Cpu, *threads)?;
    let (runtime, work) = (Runtime::new(Backend::Auto)?, WorkFolder::beside(output)?);
    let cache = cache.clone().unwrap_or(work.analysis());
    let mut recordings = Vec::new();
    for folder in folders {
        recordings.extend(read_folder(&runtime, folder, &cache, &mut Vec::new())?);
    }
    ensure!(recordings.len() > 1, "at least two recordings of notes are needed");
    let mut count = 0..;
    let (held_out, training): (Vec<_>, Vec<_>) =
        recordings.into_iter().partition(|_| count.next().is_some_and(|n| n % HELD_OUT_EVERY == 0));

    tch::manual_seed(0);
    let variables = VarStore::new(device);
    let (network, mut random) = (Network::new(&variables.root()), Random::new(0));
    let mut adam = Adam::new(&variables);
    let test = Examples::new(&held_out, POOL / 2, &mut Random::new(1));
    let (began, mut steps, mut reported) = (Instant::now(), 0, 0.0);
    let cores_began = ProcessTime::try_now()?;
    let share = |steps: u32| {
        let spent = if core_minutes.is_some() { cores_began.elapsed() } else { began.elapsed() };
        let of_time = spent.as_secs_f64() / (60.0 * minutes);
        length.map_or(of_time, |length| f64::from(steps) / f64::from(length))
    };
    while share(steps) < 1.0 {
        for batch in Examples::new(&training, POOL, &mut random).batches(BATCH) {
            network.loss(&batch).backward();
            steps += 1;
            let warm = (f64::from(steps) / 200.0).min(1.0);
            let rate = LEARNING_RATE * warm * (1.0 - share(steps)).max(0.0);
            anyhow::ensure!(adam.step(rate, WEIGHT_DECAY), "training diverged");
        }
        if share(steps).min(1.0) >= reported {
            reported = ((10.0 * share(steps)).floor() + 1.0) / 10.0;
            say!("step {steps}; held out: {}", network.assess(&test));
        }
    }
    save(output, &network.export())
}
