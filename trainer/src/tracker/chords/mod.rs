//! The `chord-tracker` command: trains the tracker of Chords mode.
//!
//! Its training examples are scores, a guitar's chords and free lines, rendered from samples of
//! single notes, and the synthetic singer. Their labels are therefore exact, and none is repeated.
//! A tenth may instead be cut from real recordings, whose notes are model-labelled.

mod arrange;
mod bank;
mod examples;
mod hall;
mod handling;
mod labelled;
mod network;
mod perform;
mod score;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use bank::Bank;
use examples::{Examples, Teacher};
use labelled::Labelled;
use network::Network;
use score::{Score, read_scores};
use tch::nn::VarStore;
use tch::{Device, Tensor};
use timbrel_engine::internal::say;
use timbrel_fit::data::HOLD_OUT_EVERY;

use super::graph_file::{check_output, save};
use crate::command::{Common, Preset};
use crate::random::Random;
use crate::train::{Adam, Course, Length, Losses, Moment, Run, rise_and_fall};

const BATCH: usize = 64;
const LEARNING_RATE: f64 = 4e-3;
const WEIGHT_DECAY: f64 = 0.02;
/// The batches that are made at once and shuffled, so that each holds many sounds.
const POOL: usize = 64;
const HELD_OUT_FRAMES: usize = 4096;

#[derive(clap::Args)]
pub struct Arguments {
    /// Single notes: a subfolder for each instrument, and each file named by its MIDI number
    notes: PathBuf,
    /// A folder of MIDI files
    scores: PathBuf,
    /// Real playing: WAV files, each beside a CSV file of start_s,end_s,pitch,is_sure
    #[arg(long, value_name = "FOLDER")]
    labelled: Option<PathBuf>,
    /// The graph to write
    #[arg(short, long, value_name = "NAME.onnx")]
    output: PathBuf,
    #[command(flatten)]
    common: Common,
}

struct Learner<'a> {
    variables: VarStore,
    network: Network,
    optimizer: Adam,
    teacher: Teacher<'a>,
    scores: Vec<Score>,
    batch: usize,
    pool: Vec<Examples>,
    held_out: Vec<Examples>,
}

fn batches(all: &Examples, size: usize, device: Device) -> Vec<Examples> {
    let split = |tensor: &Tensor| tensor.to_device(device).split(size as i64, 0).into_iter();
    let parts = split(&all.features).zip(split(&all.answers)).zip(split(&all.weights));
    parts.map(|((features, answers), weights)| Examples { features, answers, weights }).collect()
}

impl Course for Learner<'_> {
    fn state(&self) -> Vec<(String, Tensor)> {
        self.variables.variables().into_iter().chain(self.optimizer.state()).collect()
    }

    fn step(&mut self, moment: Moment, stop: &dyn Fn() -> bool) -> Result<Option<Losses>> {
        if stop() {
            return Ok(None);
        }
        if self.pool.is_empty() {
            let all = self.teacher.examples(
                &self.scores,
                POOL * self.batch,
                &mut Random::new(moment.seed),
            );
            self.pool = batches(&all, self.batch, self.variables.device());
        }
        let (loss, parts) = self.network.losses(&self.pool.pop().expect("the pool was filled"));
        loss.backward();
        let finite = self.optimizer.step(LEARNING_RATE * rise_and_fall(moment.share), WEIGHT_DECAY);
        ensure!(finite, "training diverged; try another --seed");
        Ok(Some(parts))
    }

    fn assess(&mut self, _stage: usize) -> Losses {
        let (_no_gradients, mut means) = (tch::no_grad_guard(), Losses::new());
        for (name, loss) in self.held_out.iter().flat_map(|batch| self.network.losses(batch).1) {
            *means.entry(format!("held-out {name}")).or_default() +=
                loss / self.held_out.len() as f64;
        }
        means
    }
}

pub fn run(Arguments { notes, scores, labelled, output, common }: &Arguments) -> Result<ExitCode> {
    let length = common.length(Length::Minutes(20.0))?;
    check_output(output)?;
    let (device, mut count) = (common.device()?, 0..);
    let (held_out, scores): (Vec<_>, Vec<_>) = (read_scores(scores)?.into_iter())
        .partition(|_| count.next().is_some_and(|n| n % HOLD_OUT_EVERY == 1));
    let labelled = labelled.as_deref().map(Labelled::read_all).transpose()?.unwrap_or_default();
    let (bank, variables) = (Bank::read(notes)?, VarStore::new(device));
    let (network, mut teacher) = (Network::new(&variables.root()), Teacher::new(&bank));
    let held_out =
        batches(&teacher.examples(&held_out, HELD_OUT_FRAMES, &mut Random::new(1)), 256, device);
    let names = bank.0.iter().map(|one| &one.name).chain(scores.iter().map(|score| &score.name));
    let names = names.chain(labelled.iter().map(|one| &one.name));
    let run = Run::new(Preset::Default, names.cloned().collect());
    teacher.labelled = &labelled;
    let (optimizer, batch) = (Adam::new(&variables).orthogonalising(), common.batch(BATCH));
    let learner = Learner {
        variables,
        network,
        optimizer,
        teacher,
        scores,
        batch,
        pool: Vec::new(),
        held_out,
    };
    common.train(learner, (run, length), output, |mut learner, _| {
        learner.assess(0).iter().for_each(|(name, loss)| say!("{name} {loss:.3}"));
        save(output, &learner.network.export(device))
    })
}
