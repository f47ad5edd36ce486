//! Training, on two synthetic instruments and with small networks.

use std::cell::Cell;
use std::f32::consts::TAU;
use std::sync::LazyLock;

use tch::{Device, Kind, Tensor};
use timbrel_engine::Backend;
use timbrel_engine::audio::WavWriter;
use timbrel_engine::internal::replay;
use timbrel_engine::model::{Manifest, OfflineModel};

use super::critic::gradient_penalty;
use super::generator::Design;
use super::preset::{Adversary, Plan};
use super::*;
use crate::train::{Length, Moment, Schedule, alone};

const BINS: usize = 192;

static MUSIC: LazyLock<Vec<Music>> = LazyLock::new(read_music);

/// Three pieces on an instrument with two harmonics, and on one with five.
fn read_music() -> Vec<Music> {
    let folders = [2u8, 5].map(|harmonics| {
        let folder = tempfile::tempdir().unwrap();
        for piece in 0..3 {
            let sample = |n: usize| -> f32 {
                let hz = 55.0 * (((n / 4000 * 5 + piece) % 12) as f32 / 12.0).exp2();
                let turn = TAU * hz * (n % 4000) as f32 / 8000.0;
                (1..=harmonics).map(|k| 0.05 * (f32::from(k) * turn).sin()).sum()
            };
            let path = folder.path().join(format!("{piece}.wav"));
            let mut writer = WavWriter::create(&path, 8000, 1).unwrap();
            writer.write(&Vec::from_iter((0..32_000).map(sample))).unwrap();
            writer.finish().unwrap();
        }
        folder
    });
    Music::read(&folders.each_ref().map(|folder| folder.path()), BINS, &mut Vec::new()).unwrap()
}

/// The preset with every loss that it has, but small, and `steps` long.
fn small(preset: Preset, paired: bool, steps: u64) -> Plan {
    let plan = preset.plan(paired);
    let design = match plan.design {
        Design::Harmonic { .. } => Design::Harmonic { width: 12, dense: 16 },
        Design::Resnet { .. } => Design::Resnet { width: 3, blocks: 1 },
    };
    let adversary = plan.adversary.map(|adversary| Adversary { width: 2, ..adversary });
    Plan { design, adversary, bins: BINS, crop_frames: 64, length: Length::Steps(steps), ..plan }
}

fn train(
    plan: Plan,
    checkpoint: &Path,
    stop: &dyn Fn() -> bool,
) -> Option<(Learner<'static>, Run)> {
    tch::manual_seed(0);
    let (mut learner, run) =
        (Learner::new(plan, &MUSIC, Device::Cpu), Run::new(Preset::Default, Vec::new()));
    let run = Schedule { length: plan.length, checkpoint, seed: 1 }.follow(&mut learner, run, stop);
    Some((learner, run.unwrap()?))
}

#[test]
fn a_piece_is_held_out_of_both_folders() {
    for music in MUSIC.iter() {
        assert_eq!(names(&music.training), ["0.wav", "2.wav"]);
        assert_eq!(names(&music.held_out), ["1.wav"]);
    }
}

#[test]
fn the_gradient_penalty_and_its_own_gradient_are_exact() {
    // The gradient of w x² / 2 is w x. At x = 2, halfway from 1 to 3, its norm over 4
    // points is 4 w.
    let weight = Tensor::from(0.75f32).set_requires_grad(true);
    let [real, made] =
        [1.0, 3.0].map(|x| Tensor::full([1, 1, 2, 2], x, (Kind::Float, Device::Cpu)));
    let penalty = gradient_penalty(|x| x.square() * &weight / 2.0, [&real, &made], &[0.5]);
    penalty.backward();
    assert!((penalty.double_value(&[]) - 4.0).abs() < 1e-5);
    assert!((weight.grad().double_value(&[]) - 16.0).abs() < 1e-4);
}

#[test]
fn every_preset_has_its_losses_and_exports_what_it_learned_both_ways() {
    let (_alone, folder) = (alone(), tempfile::tempdir().unwrap());
    for preset in [Preset::Classic, Preset::Timbretron, Preset::Patch] {
        let checkpoint = folder.path().join(format!("{preset:?}"));
        let (learner, run) = train(small(preset, false, 3), &checkpoint, &|| false).unwrap();
        let losses = &run.history[2].losses;
        for name in ["adversarial", "discriminator", "cycle", "identity"] {
            assert!(losses[name].is_normal(), "{preset:?}: {name}");
        }
        assert_eq!(losses.contains_key("gradient penalty"), !matches!(preset, Preset::Patch));

        let canvas = Canvas { bins: BINS, frames: 32, margin: 0 };
        let image = Tensor::randn([1, 1, BINS as i64, 32], tch::kind::FLOAT_CPU) - 6.0;
        let values = Vec::<f32>::try_from(image.view(-1)).unwrap();
        for from in 0..2 {
            let manifest = Manifest::offline(Family::Polyphonic, "test", json!(canvas));
            let graphs = vec![("generator".into(), learner.export(from, canvas))];
            let model = OfflineModel::new(manifest, graphs).unwrap();
            for backend in [Backend::Onnx, Backend::Native] {
                let runtime = Runtime::new(backend).unwrap();
                let got = replay(&runtime, &model, "generator", ("image", &values), values.len());
                let wanted =
                    learner.translate(from, &image.copy().into(), Kind::Float).value.view(-1);
                let error =
                    (Tensor::from_slice(&got.unwrap()) - wanted).abs().max().double_value(&[]);
                assert!(error < 1e-3, "{preset:?} on {backend:?}: {error}");
            }
        }
    }
}

const CANVAS: Canvas = Canvas { bins: BINS, frames: 32, margin: 0 };

fn as_start(teacher: &Learner) -> Start {
    let mut manifest = Manifest::offline(Family::Polyphonic, "test", json!(CANVAS));
    manifest.statistics = json!({ "source": teacher.ports[0][0], "target": teacher.ports[0][1] });
    let graphs = vec![("generator".into(), teacher.export(0, CANVAS))];
    Start::of(&OfflineModel::new(manifest, graphs).unwrap()).unwrap()
}

#[test]
fn rounds_begin_afresh_and_end_as_their_mean_however_they_are_resumed() {
    let (_alone, folder) = (alone(), tempfile::tempdir().unwrap());
    let plan = Plan { round_steps: 2, ..small(Preset::Default, false, 0) };
    let start = as_start(&Learner::new(plan, &MUSIC, Device::Cpu));
    let weights = |learner: &Learner| {
        let mut all = learner.state();
        all.retain(|(name, _)| name.starts_with("0.") && !name.contains("adam"));
        all.sort_by(|a, b| a.0.cmp(&b.0));
        Tensor::cat(&Vec::from_iter(all.iter().map(|one| one.1.view(-1))), 0)
    };
    let run = |name: &str, steps: u64| {
        tch::manual_seed(0);
        let (mut learner, checkpoint) =
            (Learner::new(plan, &MUSIC, Device::Cpu), folder.path().join(name));
        learner.begin_from(&start, None).unwrap();
        let (first, run) = (weights(&learner), Run::new(Preset::Default, Vec::new()));
        let schedule = Schedule { length: Length::Steps(steps), checkpoint: &checkpoint, seed: 1 };
        schedule.follow(&mut learner, run, &|| false).unwrap();
        assert_eq!(weights(&learner) == first, steps.is_multiple_of(2));
        learner.conclude();
        weights(&learner) - first
    };
    let size = |change: &Tensor| change.norm().double_value(&[]);
    let (one, two) = (run("broken", 2), run("whole", 4));
    assert!(size(&two) > 0.0 && one != two && size(&two) < 1.2 * size(&one));
    assert!(run("broken", 4) == two && run("broken", 5) == two);

    // Checkpoints of earlier releases have no rounds.
    let path = folder.path().join("whole");
    let mut tensors = Tensor::read_safetensors(&path).unwrap();
    tensors.retain(|(name, _)| !name.contains("rounds"));
    Tensor::write_safetensors(&tensors, &path).unwrap();
    assert!(size(&run("whole", 6)) > 0.0);
}

#[test]
fn a_run_begins_as_its_start_and_learns_each_way_back_as_from_pairs() {
    let (_alone, plan) = (alone(), small(Preset::Default, false, 3));
    let teacher = Learner::new(plan, &MUSIC, Device::Cpu);
    let mut learner = Learner::new(plan, &MUSIC, Device::Cpu);
    learner.begin_from(&as_start(&teacher), None).unwrap();
    let image = Tensor::randn([1, 1, BINS as i64, 32], tch::kind::FLOAT_CPU) - 6.0;
    let painted = |by: &Learner, from| by.translate(from, &image.copy().into(), Kind::Float).value;
    assert!((0..2).all(|from| painted(&learner, from) == painted(&teacher, 0)));
    let losses = learner
        .step(Moment { stage: 0, share: 0.3, steps: 0, seed: 0 }, &|| false)
        .unwrap()
        .unwrap();
    assert!(
        ["adversarial", "discriminator", "log magnitude"]
            .iter()
            .all(|name| losses[*name].is_normal())
    );
    assert!(painted(&learner, 0) != painted(&learner, 1));
    let refusal = learner.begin_from(&Start::built_in().unwrap(), None).unwrap_err();
    assert!(refusal.to_string().contains("another network"));
}

#[test]
fn each_direction_can_begin_as_a_model_of_its_own_and_is_held_to_it() {
    let (_alone, plan) = (alone(), small(Preset::Default, false, 3));
    let teachers = [(); 2].map(|()| Learner::new(plan, &MUSIC, Device::Cpu));
    let mut learner = Learner::new(plan, &MUSIC, Device::Cpu);
    learner.begin_from(&as_start(&teachers[0]), Some(&as_start(&teachers[1]))).unwrap();
    let image = Tensor::randn([1, 1, BINS as i64, 32], tch::kind::FLOAT_CPU) - 6.0;
    let painted = |by: &Learner, from| by.translate(from, &image.copy().into(), Kind::Float).value;
    assert!((0..2).all(|from| painted(&learner, from) == painted(&teachers[from], 0)));
    let [first, second] = [0, 1].map(|steps| {
        let moment = Moment { stage: 0, share: 0.3, steps, seed: steps };
        learner.step(moment, &|| false).unwrap().unwrap()["tether"]
    });
    assert!(first < second, "{first}, {second}");
}

#[test]
fn a_firmer_tether_keeps_its_own_generator_nearer_to_its_start() {
    let (_alone, plan) = (alone(), small(Preset::Default, false, 3));
    let teacher = Learner::new(plan, &MUSIC, Device::Cpu);
    let image = Tensor::randn([1, 1, BINS as i64, 32], tch::kind::FLOAT_CPU) - 6.0;
    let painted = |by: &Learner, from| by.translate(from, &image.copy().into(), Kind::Float).value;
    let [first_held, second_held] = [[100.0, 0.0], [0.0, 100.0]].map(|tethers| {
        tch::manual_seed(0);
        let mut learner = Learner::new(plan, &MUSIC, Device::Cpu);
        learner.tethers = tethers;
        learner.begin_from(&as_start(&teacher), Some(&as_start(&teacher))).unwrap();
        for steps in 0..8 {
            learner.step(Moment { stage: 0, share: 0.3, steps, seed: steps }, &|| false).unwrap();
        }
        [0, 1].map(|from| (painted(&learner, from) - painted(&teacher, 0)).norm().double_value(&[]))
    });
    assert!(first_held[0] < second_held[0] && second_held[1] < first_held[1]);
}

#[test]
fn recordings_are_held_out_by_their_names() {
    let held_out = |texts: &[&str]| {
        let mut music = read_music();
        Music::hold_out(&mut music, &Vec::from_iter(texts.iter().map(|&it| it.into())))
            .map(|()| Vec::from_iter(music.iter().map(|it| names(&it.held_out).join(" "))))
            .map_err(|error| error.to_string())
    };
    assert_eq!(held_out(&["0.", "2."]).unwrap(), ["0.wav 2.wav"; 2]);
    assert!(held_out(&["0.", "nobody"]).unwrap_err().contains("contains nobody"));
    assert!(held_out(&["wav"]).unwrap_err().contains("nothing to train on"));
}

#[test]
fn the_rate_warms_up_holds_and_falls_with_the_identity_weight() {
    let plan = Preset::Timbretron.plan(false);
    let at = |step: f64| plan.learning_rate(step / 1.5e6);
    for (step, rate) in [(0.0, 1e-6), (1250.0, 1e-5), (2500.0, 1e-4), (1e5, 1e-4), (8e5, 5e-5)] {
        assert!((at(step) / rate - 1.0).abs() < 1e-6, "{step}");
    }
    assert_eq!([plan.decay(0.0), plan.decay(1.0)], [1.0, 0.0]);
}

#[test]
fn pairs_teach_what_holds_on_another_piece() {
    let (_alone, folder) = (alone(), tempfile::tempdir().unwrap());
    let plan = Plan { learning_rate: 1e-2, ..small(Preset::Default, true, 60) };
    let loss = |learner: &mut Learner| learner.assess(0)["held-out log magnitude"];
    let before = loss(&mut Learner::new(plan, &MUSIC, Device::Cpu));
    let after = loss(&mut train(plan, &folder.path().join("run"), &|| false).unwrap().0);
    assert!(after < 0.8 * before, "{before} to {after}");
}

#[test]
fn a_resumed_run_ends_as_an_unbroken_one_does() {
    let (_alone, folder) = (alone(), tempfile::tempdir().unwrap());
    let (plan, asked) = (small(Preset::Default, false, 6), Cell::new(0));
    let (whole, broken) = (folder.path().join("whole"), folder.path().join("broken"));
    let whole = train(plan, &whole, &|| false).unwrap().0;
    assert!(train(plan, &broken, &|| asked.replace(asked.get() + 1) == 3).is_none());
    let resumed = train(plan, &broken, &|| asked.replace(asked.get() + 1) == 0).unwrap().0;
    assert!(asked.get() == 7 && resumed.export(1, CANVAS) == whole.export(1, CANVAS));
}
