//! The training loop.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use tch::nn::{self, OptimizerConfig, VarStore};
use tch::{Device, Tensor};
use timbrel_engine::melodic::{GENERATOR_DELAY, HOP};

use crate::data::{Batch, Corpus, Sampler};
use crate::loss;
use crate::net::{Architecture, Controls, Network};
use crate::progress::Progress;

/// The share of the time in which the control network learns the measured
/// harmonics alone. Without audio, it gets through far more of the recordings.
const SKETCH_SHARE: f64 = 0.15;
const SKETCH_BATCH: usize = 24;
const BATCH: usize = 4;
const LEARNING_RATE: f64 = 3e-3;
/// Samples at a crop's start that only fill the WaveNets' memory.
const RUN_IN: i64 = 4 * HOP as i64;
const HELD_OUT_BATCHES: usize = 16;

pub struct Trained {
    pub graph: Vec<u8>,
    pub steps: u64,
    pub held_out_loss: Option<f64>,
}

pub fn train(
    corpus: &Corpus,
    architecture: &Architecture,
    seconds: f64,
    seed: u64,
    device: Device,
) -> Result<Trained> {
    tch::manual_seed(seed as i64);
    let variables = VarStore::new(device);
    let network = Network::new(&variables.root(), architecture, corpus.range);
    let mut optimizer = nn::adamw(0.9, 0.99, 0.01).build(&variables, LEARNING_RATE)?;
    let mut sampler =
        Sampler::new(&corpus.training, corpus.statistics.retune_semitones, seed, device)
            .context("the recordings hold no clear single notes of 0.4 s or more")?;

    let (started, mut progress, mut steps) = (Instant::now(), Progress::new(seconds)?, 0);
    loop {
        let share = started.elapsed().as_secs_f64() / seconds;
        if share >= 1.0 && steps > 0 {
            break;
        }
        let sketching = share < SKETCH_SHARE;
        let batch = sampler.draw(if sketching { SKETCH_BATCH } else { BATCH }, !sketching);
        let controls = network.controls(&batch.inputs);
        let mut total = harmonic_loss(&controls, &batch);
        let mut shown = ("harmonic", total.double_value(&[]));
        if !sketching {
            let spectral = spectral_loss(&network, &controls, &batch);
            shown = ("spectral", spectral.double_value(&[]));
            total += spectral;
            steps += 1;
        }
        ensure!(total.double_value(&[]).is_finite(), "training diverged; try another --seed");
        let stage = if sketching {
            share / SKETCH_SHARE * 0.7
        } else {
            (share - SKETCH_SHARE) / (1.0 - SKETCH_SHARE)
        };
        optimizer.set_lr(LEARNING_RATE * (stage * 30.0).min(1.0 - stage).clamp(0.01, 1.0));
        optimizer.backward_step_clip_norm(&total, 1.0);
        progress.step(share, shown.0, shown.1);
    }
    progress.finish();

    tch::no_grad(|| {
        let batch = sampler.draw(256, false);
        let controls = network.controls(&batch.inputs);
        let hops = batch.trust.size()[2];
        let [made, hz] =
            [&controls.amplitudes, &controls.hz].map(|x| x.value.narrow(2, -hops, hops));
        network.flutter.fit(&made, &batch.harmonics, &hz, &batch.trust);
    });
    let held_out_loss = Sampler::new(&corpus.held_out, 0.0, 0, device).map(|mut sampler| {
        let _no_gradients = tch::no_grad_guard();
        let losses = (0..HELD_OUT_BATCHES).map(|_| {
            let batch = sampler.draw(BATCH, true);
            spectral_loss(&network, &network.controls(&batch.inputs), &batch).double_value(&[])
        });
        losses.sum::<f64>() / HELD_OUT_BATCHES as f64
    });
    Ok(Trained { graph: network.export(sampler.clean_roughness(), device), steps, held_out_loss })
}

fn harmonic_loss(controls: &Controls, batch: &Batch) -> Tensor {
    let hops = batch.trust.size()[2];
    let [made, hz] = [&controls.amplitudes, &controls.hz].map(|x| x.value.narrow(2, -hops, hops));
    loss::harmonic(&made, &batch.harmonics, &hz, &batch.trust)
}

fn spectral_loss(network: &Network, controls: &Controls, batch: &Batch) -> Tensor {
    let wave = network.play(&batch.inputs, controls).value.squeeze_dim(1);
    let length = wave.size()[1] - RUN_IN - GENERATOR_DELAY as i64;
    let made = wave.narrow(1, -length, length) * batch.gain.narrow(1, RUN_IN, length);
    loss::spectral(&made, &batch.audio.narrow(1, RUN_IN, length))
}
