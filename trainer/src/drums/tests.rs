//! Training, on two synthetic kits.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use tch::nn::VarStore;
use tch::{Device, Tensor};
use tempfile::TempDir;
use timbrel_engine::audio::WavWriter;
use timbrel_engine::drums::Domain;
use timbrel_engine::internal::drums::{DRUM_RATE, DRUMS, SEGMENT, SIGNALS};
use timbrel_engine::model::{Manifest, OfflineModel};

use super::lesson::Lesson;
use super::networks::{Confusion, Encoder};
use super::trial;
use super::*;
use crate::random::Random;
use crate::train::{Moment, alone};

fn folder() -> TempDir {
    let (folder, random) = (tempfile::tempdir().unwrap(), &mut Random::new(1));
    for (drum, name) in DRUMS.iter().enumerate() {
        for (kit, take) in ["old", "new"].iter().flat_map(|kit| (0..3).map(move |n| (kit, n))) {
            let (hz, mut last) = ([55.0, 190.0, 0.0][drum] * random.scale(0.9, 1.1), 0.0);
            let sample = |n: u32| {
                let (time, white) = (n as f32 / DRUM_RATE as f32, random.noise());
                let noise = [0.0, white, white - std::mem::replace(&mut last, white)][drum];
                (-30.0 * time).exp() * (0.5 * (TAU * hz * time).sin() + 0.1 * noise)
            };
            let path = folder.path().join(format!("{name}/{kit}/{take}.wav"));
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            let mut writer = WavWriter::create(&path, DRUM_RATE, 1).unwrap();
            writer.write(&Vec::from_iter((0..9000).map(sample))).unwrap();
            writer.finish().unwrap();
        }
    }
    folder
}

static KITS: LazyLock<[Kits; 2]> =
    LazyLock::new(|| Kits::read(folder().path(), None, &mut Vec::new()).unwrap());

#[test]
fn some_hits_of_every_kit_are_held_out_or_else_one_whole_kit() {
    let held = KITS[1].names();
    assert!(held.len() == 6 && held.iter().all(|name| name.ends_with("2.wav")), "{held:?}");
    let read = |kit| Kits::read(folder().path(), Some(kit), &mut Vec::new());
    let [training, held] = read("new").unwrap().map(|kits| kits.names());
    assert!(held.len() == 9 && held.iter().all(|name| name.contains("new")));
    assert!(training.len() == 9 && training.iter().all(|name| name.contains("old")));
    assert!(read("gone").err().unwrap().to_string().contains("subfolder gone"));
}

#[test]
fn a_hit_is_retuned_by_three_semitones_each_way() {
    let crossings = |wave: &[f32]| wave[..6000].windows(2).filter(|x| x[0] * x[1] < 0.0).count();
    let tunings = &KITS[0].0[0][0][0].tunings;
    let [high, low] = [0, 6].map(|n| crossings(&tunings[n].wave) as f32);
    assert!(tunings.len() == 7 && (high.max(low) / high.min(low) - 1.414).abs() < 0.15);
}

#[test]
fn the_encoder_is_pushed_against_the_domain_classifier() {
    let (_alone, store) = (alone(), VarStore::new(Device::Cpu));
    let design = Plan::of(Preset::Default).design;
    let confusion = Confusion::new(&store.root(), &design);
    let latent =
        Tensor::randn([1, design.latent, 15], tch::kind::FLOAT_CPU).set_requires_grad(true);
    let label = Tensor::from_slice(&[3i64]);
    let loss = |latent: &Tensor| confusion.forward(latent, 0.01).cross_entropy_for_logits(&label);
    loss(&latent).backward();
    let downhill = &latent - latent.grad() / latent.grad().norm() * 0.1;
    assert!(loss(&downhill).double_value(&[]) > loss(&latent).double_value(&[]));
}

#[test]
fn the_papers_encoder_gives_64_channels_for_every_400_samples() {
    let (_alone, store) = (alone(), VarStore::new(Device::Cpu));
    let heard = Lesson::new(&KITS[0], Domain::ALL[6], &mut Random::new(0), Device::Cpu).heard;
    assert_eq!(heard.size(), [1, SIGNALS as i64, SEGMENT as i64]);
    let encoder = Encoder::new(&store.root(), &Plan::of(Preset::Paper).design);
    assert_eq!(encoder.forward(&heard.into()).value.size(), [1, 64, 15]);
}

#[test]
fn each_stage_learns_and_the_model_plays_on_both_decoders() {
    let _alone = alone();
    let mut learner = Learner::new(Plan::of(Preset::Default), &KITS, Device::Cpu);
    let untrained = [0, 1, 2].map(|stage| learner.assess(stage));
    for (stage, loss, count) in [(0, "label", 25), (1, "cross-entropy", 21), (2, "shape", 8)] {
        let loss = format!("held-out {loss}");
        let before = untrained[stage][&loss];
        for steps in 0..count {
            learner.step(Moment { stage, share: 0.3, steps, seed: steps }, &|| false).unwrap();
        }
        let after = learner.assess(stage)[&loss];
        assert!(after < 0.98 * before, "{loss}: {before} to {after}");
    }
    let (settings, graphs) = learner.export();
    assert_eq!(graphs.iter().filter(|graph| graph.0.starts_with("wavenet")).count(), 7);
    let manifest = Manifest::offline(Family::Drums, "test", json!(settings));
    let model = OfflineModel::new(manifest, graphs).unwrap();
    let (trials, figures) = trial::try_drums(&model, &KITS[1], true).unwrap();
    assert!(trials.len() == 2 && figures["onset F-measure"] > 0.9, "{figures:?}");
    assert!(figures["parallel: rhythmic similarity"] > 0.5, "{figures:?}");
}
