//! Training, on the synthetic instrument and with small networks.

use std::cell::Cell;
use std::path::Path;

use tch::{Device, Tensor};
use timbrel_engine::model::{Manifest, Model};
use timbrel_engine::{Controls, Renderer, Runtime};

use super::fine_tune;
use super::job::Job;
use super::learner::Learner;
use super::preset::{Adversary, Plan, Preset};
use crate::data::tests::CORPUS;
use crate::data::{Cropping, Sampler};
use crate::loss::{Perceptual, resample};
use crate::net::{Design, Exported, Size, TOP};
use crate::train::{Length, alone};

const SMALL: Size = Size { layers: 3, channels: 6 };

/// The preset with every loss that it has, but small, and `steps` long.
fn small(preset: Preset, steps: u64) -> Plan {
    let mut plan = Plan { length: Length::Steps(steps), ..preset.plan() };
    plan.design = match plan.design {
        Design::Paper { .. } => Design::Paper { size: SMALL },
        Design::Compact { .. } => Design::Compact { scales: vec![SMALL; 5] },
    };
    plan.crop_hops = plan.crop_hops.min(140);
    plan.adversary = plan.adversary.map(|adversary| Adversary { size: SMALL, ..adversary });
    plan.stages.iter_mut().for_each(|stage| stage.batch = 2);
    plan
}

fn job<'a>(preset: Preset, plan: &'a Plan, checkpoint: &'a Path) -> Job<'a> {
    Job {
        preset,
        plan,
        corpus: &CORPUS,
        start_from: None,
        checkpoint,
        breath_db: 0.0,
        seed: 1,
        device: Device::Cpu,
    }
}

fn sampler(plan: &Plan) -> Sampler<'static> {
    let cropping = Cropping { hops: plan.crop_hops, ..Cropping::AS_RECORDED };
    Sampler::new(&CORPUS.training, cropping, Device::Cpu).unwrap()
}

fn model(graph: Vec<u8>, design: &Design) -> Model {
    let mut manifest = Manifest::melodic("test", CORPUS.range);
    manifest.training = serde_json::json!({ "architecture": design });
    Model::new(manifest, graph)
}

fn weights(learner: &Learner) -> std::collections::BTreeMap<String, Tensor> {
    let copy = |(name, tensor): (String, Tensor)| (name, tensor.detach().copy());
    learner.state().into_iter().filter(|(name, _)| !name.contains("adam")).map(copy).collect()
}

#[test]
fn the_papers_schedule_runs_exports_and_renders() {
    let (_alone, folder) = (alone(), tempfile::tempdir().unwrap());
    let plan = small(Preset::Paper, 16);
    let trained =
        job(Preset::Paper, &plan, &folder.path().join("run")).train(&|| false).unwrap().unwrap();
    for stage in 0..4 {
        let points: Vec<_> =
            trained.run.history.iter().filter(|point| point.stage == stage).collect();
        let (first, last) = (&points[0].losses, &points[points.len() - 1].losses);
        assert!(first.contains_key("perceptual") && !first.contains_key("adversarial"));
        assert!(last.contains_key("adversarial") && last.contains_key("discriminator"));
    }
    let model = model(trained.exported.graph, &plan.design);
    let mut renderer =
        Renderer::new(&Runtime::load().unwrap(), &model, 48_000, 1, Controls::default()).unwrap();
    let output = renderer.process(&CORPUS.held_out[0].recording.audio).unwrap();
    assert!(output.iter().all(|x| x.is_finite()) && output.iter().any(|x| x.abs() > 1e-3));
}

#[test]
fn both_networks_learn() {
    let _alone = alone();
    for preset in [Preset::Default, Preset::Paper] {
        let plan = Plan { learning_rate: 1e-2, ..small(preset, 1) };
        let mut learner = Learner::new(&plan, &CORPUS, Device::Cpu).unwrap();
        let stage = *plan.stages.iter().find(|stage| stage.scale.is_some()).unwrap();
        let loss = |learner: &Learner| {
            learner.assess(&mut sampler(&plan), plan.spectrum, stage.scale.unwrap(), 6)
        };
        let (before, mut crops) = (loss(&learner), sampler(&plan));
        for _ in 0..40 {
            learner.step(stage, 0.2, &mut crops, &|| false).unwrap();
        }
        assert!(loss(&learner) < 0.8 * before, "{preset:?}: {before} to {}", loss(&learner));
    }
}

#[test]
fn a_scale_starts_from_the_one_below_and_trains_alone() {
    let (_alone, plan) = (alone(), small(Preset::Paper, 1));
    let mut learner = Learner::new(&plan, &CORPUS, Device::Cpu).unwrap();
    learner.inherit(2);
    let before = weights(&learner);
    learner.step(plan.stages[2], 0.9, &mut sampler(&plan), &|| false).unwrap();
    let mut trained = Vec::new();
    for (name, after) in weights(&learner) {
        if name.contains("scale.2.") {
            assert!(before[&name].equal(&before[&name.replace("scale.2.", "scale.1.")]), "{name}");
        }
        trained.extend((!after.equal(&before[&name])).then_some(name));
    }
    assert!(trained.iter().all(|name| name.contains("scale.2.")), "{trained:?}");
    for name in ["scale.2.0.dilated.length", "scale.2.0.dilated.kernel", "critic.scale.2.1.length"]
    {
        assert!(trained.contains(&name.to_owned()), "{name}");
    }
}

#[test]
fn the_perceptual_gradient_reaches_every_scale() {
    let (_alone, perceptual) = (alone(), Perceptual::new(Device::Cpu).unwrap());
    for (preset, top) in [(Preset::Default, 4), (Preset::Paper, 0), (Preset::Paper, 3)] {
        let plan = small(preset, 1);
        let learner = Learner::new(&plan, &CORPUS, Device::Cpu).unwrap();
        let batch = sampler(&plan).draw(1, true);
        let made =
            learner.network.pass(&batch.inputs, Some(top)).wave.unwrap().value.squeeze_dim(1);
        perceptual.loss(&made, &resample(&batch.audio, TOP, top), top).backward();
        for scale in 0..=top {
            let gradient =
                learner.variables.variables()[&format!("scale.{scale}.output.kernel")].grad();
            assert!(gradient.norm().double_value(&[]).is_normal(), "{preset:?}, scale {scale}");
        }
    }
}

#[test]
fn a_resumed_run_ends_as_an_unbroken_one_does() {
    let (_alone, folder) = (alone(), tempfile::tempdir().unwrap());
    let plan = small(Preset::Adversarial, 10);
    let (whole, broken) = (folder.path().join("whole"), folder.path().join("broken"));
    let whole = job(Preset::Adversarial, &plan, &whole).train(&|| false).unwrap().unwrap();
    let (job, asked) = (job(Preset::Adversarial, &plan, &broken), Cell::new(0));
    assert!(job.train(&|| asked.replace(asked.get() + 1) == 7).unwrap().is_none());
    let resumed = job.train(&|| asked.replace(asked.get() + 1) == 0).unwrap().unwrap();
    assert_eq!(asked.get(), 11);
    assert!(resumed.exported.graph == whole.exported.graph);

    let refusal = |job: Job| format!("{:#}", job.train(&|| false).err().unwrap());
    assert!(refusal(Job { preset: Preset::Default, ..job }).contains("another --preset"));
    std::fs::write(&broken, "scribble").unwrap();
    assert!(refusal(job).contains("damaged"));
}

#[test]
fn a_checkpoint_of_version_1_still_resumes() {
    let (_alone, folder) = (alone(), tempfile::tempdir().unwrap());
    let (plan, path) = (small(Preset::Adversarial, 10), folder.path().join("run"));
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/stored/checkpoint-1.safetensors");
    std::fs::copy(stored, &path).unwrap();
    let asked = Cell::new(0);
    let stop = || asked.replace(asked.get() + 1) == 2;
    let resumed = job(Preset::Adversarial, &plan, &path).train(&stop).unwrap();
    assert_eq!(resumed.unwrap().run.steps, 10);
}

#[test]
fn fine_tuning_starts_from_exactly_the_model() {
    let _alone = alone();
    for preset in [Preset::Default, Preset::Paper] {
        let plan = small(preset, 1);
        let [mut old, new] = [(); 2].map(|()| Learner::new(&plan, &CORPUS, Device::Cpu).unwrap());
        old.step(*plan.stages.last().unwrap(), 0.2, &mut sampler(&plan), &|| false).unwrap();
        let model = model(Exported::new(&*old.network, 0.0, Device::Cpu).graph, &plan.design);
        fine_tune::start_from(&model, &plan.design, &new.variables).unwrap();
        let [old_loss, new_loss] =
            [&old, &new].map(|l| l.assess(&mut sampler(&plan), plan.spectrum, TOP, 1));
        assert!((old_loss - new_loss).abs() < 1e-4, "{preset:?}");
        assert!(fine_tune::start_from(&model, &Design::compact(), &new.variables).is_err());
    }
}
