//! The `hits` command: trains the networks that hear drum hits.
//!
//! All learn from made-up takes. The onset network is trained first, and two naming networks then
//! learn from the hits that it finds, the false ones included.

mod networks;
mod sounds;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use networks::{Names, NamingExample, OnsetExample, Onsets};
use rayon::prelude::*;
use realfft::RealFftPlanner;
use sounds::{Recorded, Take};
use tch::nn::VarStore;
use tch::{Device, Tensor};
use timbrel_engine::internal::say;

use crate::machine::{self, DeviceChoice};
use crate::random::Random;
use crate::tracker::graph_file::{check_output, save};
use crate::train::Adam;

/// The crops in a step of the onset network, and the takes in one of the naming network.
const BATCHES: [usize; 2] = [24, 32];
const LEARNING_RATE: f64 = 4e-3;
const WEIGHT_DECAY: f64 = 0.05;
/// The naming network needs many players more than it needs long takes, so it gets this many times
/// as many.
const MORE_TAKES: u32 = 3;
/// One take in this many is heard as Live hears it.
const LIVE_EVERY: usize = 3;
/// In one of the second naming network's takes in this many, a mouth makes only plain noises.
const PLAIN_EVERY: u32 = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// Folders of recorded hits, in subfolders that are named after their drums
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the three .onnx files
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// How many takes of 8 s to make up for the onset network. Each takes 0.5 MB of memory
    #[arg(long, default_value_t = 4000, value_parser = clap::value_parser!(u32).range(8..=100_000))]
    takes: u32,
    /// How many steps to train each network
    #[arg(long, default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..))]
    steps: u32,
    /// CPU threads [default: all]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
}

pub fn run(Arguments { folders, output, takes, steps, threads }: &Arguments) -> Result<()> {
    let paths = ["onsets.onnx", "names.onnx", "plain-names.onnx"].map(|name| output.join(name));
    std::fs::create_dir_all(output).with_context(|| format!("cannot make {}", output.display()))?;
    paths.iter().try_for_each(|path| check_output(path))?;
    let (device, recorded) =
        (machine::prepare(DeviceChoice::Cpu, *threads)?, Recorded::read(folders)?);
    tch::manual_seed(0);
    let random = &mut Random::new(0);

    let variables = VarStore::new(device);
    let onsets = Onsets::new(&variables.root());
    let examples = make(&recorded, 0..*takes, |_| false, |_, take| Ok(OnsetExample::new(take)))?;
    let (held_out, training) = examples.split_at(examples.len() / 8);
    let test = OnsetExample::batch(held_out, 8 * BATCHES[0], random);
    train(
        &variables,
        *steps,
        || onsets.loss(&OnsetExample::batch(training, BATCHES[0], random)),
        || format!("onset loss {:.3}", tch::no_grad(|| onsets.loss(&test)).double_value(&[])),
    )?;
    drop(examples);
    let onnx = onsets.export();
    save(&paths[0], &onnx)?;
    for (path, has_plain) in paths[1..].iter().zip([false, true]) {
        save(path, &train_names(&recorded, &onnx, *takes, *steps, has_plain)?)?;
    }
    Ok(())
}

/// Trains a naming network on what the onset network `onnx` finds, and returns its graph.
fn train_names(
    recorded: &Recorded,
    onnx: &[u8],
    takes: u32,
    steps: u32,
    has_plain: bool,
) -> Result<Vec<u8>> {
    tch::manual_seed(1);
    let (variables, random) = (VarStore::new(Device::Cpu), &mut Random::new(1));
    let names = Names::new(&variables.root());
    let heard = make(
        recorded,
        takes..(1 + MORE_TAKES) * takes,
        |n| has_plain && n % PLAIN_EVERY == 0,
        |n, take| NamingExample::new(take, onnx, n % LIVE_EVERY == 0),
    )?;
    let (examples, missed): (Vec<_>, Vec<_>) = heard.into_iter().unzip();
    let (real, stray) =
        examples.iter().map(NamingExample::count).fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    say!(
        "the detector found {real} hits, missed {}, and added {stray}",
        missed.iter().sum::<usize>()
    );
    let (held_out, training) = examples.split_at(examples.len() / 20);
    let test = NamingExample::batch(held_out, 16 * BATCHES[1], false, random);
    train(
        &variables,
        steps,
        || names.loss(&NamingExample::batch(training, BATCHES[1], true, random)),
        || names.assess(&test),
    )?;
    Ok(names.export())
}

/// Makes up one take for each seed, and keeps what `keep` makes of it and of its seed.
fn make<T: Send>(
    recorded: &Recorded,
    seeds: std::ops::Range<u32>,
    is_plain: impl Fn(u32) -> bool + Sync,
    keep: impl Fn(usize, &Take) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    say!("making up {} takes", seeds.len());
    let one = |planner: &mut RealFftPlanner<f32>, seed: u32| {
        keep(
            seed as usize,
            &Take::new(recorded, is_plain(seed), planner, &mut Random::new(seed.into())),
        )
    };
    seeds.into_par_iter().map_init(RealFftPlanner::new, one).collect()
}

fn train(
    variables: &VarStore,
    steps: u32,
    mut loss: impl FnMut() -> Tensor,
    assess: impl Fn() -> String,
) -> Result<()> {
    let mut adam = Adam::new(variables).orthogonalising();
    for step in 1..=steps {
        loss().backward();
        let share = f64::from(step - 1) / f64::from(steps);
        let rate = LEARNING_RATE * (0.1 + 30.0 * share).min(1.0 - share);
        ensure!(adam.step(rate, WEIGHT_DECAY), "training diverged");
        if step % steps.div_ceil(10) == 0 {
            say!("step {step}; held out: {}", assess());
        }
    }
    Ok(())
}
