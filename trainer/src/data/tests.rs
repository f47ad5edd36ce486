//! Tests the data pipeline on a small synthetic instrument.

use std::collections::BTreeMap;
use std::f32::consts::TAU;
use std::path::Path;
use std::sync::LazyLock;

use rand::{RngExt, SeedableRng};
use tch::{Device, Kind, Tensor};
use timbrel_engine::Runtime;
use timbrel_engine::audio::WavWriter;
use timbrel_engine::model::Manifest;
use timbrel_fit::data::{Corpus, Take, playing};

use super::crops;
use super::folder::read_folder;
use super::sampler::{Cropping, Sampler};

pub const RATE: u32 = 32_000;

/// A one-second note whose harmonic `k` has `k^-tilt` times the fundamental's amplitude.
fn note(hz: f32, tilt: f32, peak: f32) -> Vec<f32> {
    let wave = |n: u32| {
        let phase = TAU * (hz * n as f32 / RATE as f32).fract();
        let edges = (n.min(RATE - n) as f32 / 600.0).min(1.0);
        edges * (1..12u8).map(f32::from).map(|k| (k * phase).sin() * k.powf(-tilt)).sum::<f32>()
    };
    let wave: Vec<f32> = (0..RATE).map(wave).collect();
    let scale = peak / wave.iter().copied().fold(0.0, f32::max);
    wave.into_iter().map(|x| x * scale).collect()
}

pub fn corpus_of(files: impl IntoIterator<Item = (String, Vec<f32>)>) -> Corpus {
    let (folder, cache) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    for (name, samples) in files {
        let mut writer = WavWriter::create(&folder.path().join(name), RATE, 1).unwrap();
        writer.write(&samples).unwrap();
        writer.finish().unwrap();
    }
    let recordings =
        read_folder(&Runtime::load().unwrap(), folder.path(), cache.path(), &mut Vec::new());
    Corpus::new(recordings.unwrap(), None, None, &[]).unwrap()
}

/// Twelve notes, all normalised: every other one was played softly, and is dull.
pub static CORPUS: LazyLock<Corpus> = LazyLock::new(|| {
    let file = |n: u8| {
        (
            format!("{n:02}.wav"),
            note(220.0 + 20.0 * f32::from(n / 2), [1.0, 2.0][usize::from(n % 2)], 0.9),
        )
    };
    corpus_of((0..12).map(file))
});

fn take(name: &str) -> &'static Take {
    let mut all = CORPUS.training.iter().chain(&CORPUS.held_out);
    all.find(|take| Path::new(&take.recording.name) == Path::new(name)).unwrap()
}

#[test]
fn whole_recordings_are_held_out() {
    let held_out: Vec<_> = CORPUS.held_out.iter().map(|take| &take.recording.name).collect();
    assert_eq!(held_out, ["03.wav", "10.wav"]);
    assert_eq!(CORPUS.training.len(), 10);
    assert!(CORPUS.training.iter().all(|take| !held_out.contains(&&take.recording.name)));
}

#[test]
fn harmonics_are_measured_and_normalised_notes_get_their_loudness_back() {
    let (hard, soft) = (take("04.wav"), take("05.wav"));
    for (take, tilt) in [(hard, 1.0), (soft, 2.0)] {
        let measured = take.harmonics_at(160);
        assert!((measured[0] / measured[4] / 5f32.powf(tilt) - 1.0).abs() < 0.02);
    }
    assert_eq!(CORPUS.statistics.normalised, 12);
    assert!(hard.gestures[160].loudness_db > soft.gestures[160].loudness_db + 8.0);
}

#[test]
fn a_single_long_take_is_split_and_its_noise_is_filtered_out() {
    let mut random = rand_pcg::Pcg32::seed_from_u64(0);
    let mut samples: Vec<f32> = (0..2 * RATE).map(|_| random.random_range(-0.3..0.3)).collect();
    samples.extend((0..11u8).flat_map(|n| note(200.0 + 10.0 * f32::from(n), 1.0, 0.3)));
    let corpus = corpus_of([("take.wav".to_owned(), samples)]);
    assert_eq!((corpus.training.len(), corpus.held_out.len()), (1, 1));
    assert!(corpus.held_out[0].gestures[0].f0_hz > 285.0);
    // The noise ends at frame 346, with the padding.
    let crops = crops::find(&corpus.training[0], 48, 0.5);
    assert!(crops.len() > 1000 && crops.iter().all(|crop| crop.middle > 350));
    assert!(crops::find(&corpus.training[0], 48, 0.99).is_empty());
}

#[test]
fn bent_and_joined_notes_still_match_their_pitch_and_level() {
    let cropping = Cropping { retune_semitones: 1.0, phrasing: true, ..Cropping::AS_RECORDED };
    let batch = Sampler::new(&CORPUS.training, cropping, Device::Cpu).unwrap().draw(48, true);
    let f0_hz = batch.inputs.f0_hz.value.narrow(2, -48, 48);
    let moved = (f0_hz.amax(2, false) / f0_hz.amin(2, false)).gt(1.06).sum(Kind::Float);
    assert!(moved.double_value(&[]) >= 4.0);
    // The fundamental, found at the excitation's phase, 32 ms at a time.
    let angle = batch.inputs.phase.value.squeeze_dim(1) * f64::from(TAU);
    let mean = |x: Tensor| x.view([48, -1, 1536]).mean_dim(2, false, None);
    let found = mean(&batch.audio * angle.sin()).hypot(&mean(&batch.audio * angle.cos()));
    let (share, loud) = (found / mean(batch.gain.shallow_clone()), mean(batch.gain).gt(0.5));
    let matching = (share.gt(0.5) * share.lt(0.8)).masked_select(&loud).mean(Kind::Float);
    assert!(matching.double_value(&[]) > 0.93, "{matching}");
}

/// Two notes, slurred with a dip of 6 dB, with 25 cents of vibrato at 6 Hz, and a release.
fn phrase(hz: f32) -> Vec<f32> {
    let mut phase = 0.0f32;
    let sample = |n: u32| {
        let s = n as f32 / RATE as f32;
        let cents = 25.0 * (TAU * 6.0 * s).sin() + if s < 0.9 { 0.0 } else { 300.0 };
        let dip_db = 6.0 * (1.5 - (s - 0.9).abs() / 0.03).clamp(0.0, 1.0);
        let level_db = -dip_db - 200.0 * (s - 1.8).max(0.0) - 300.0 * (0.15 - s).max(0.0);
        phase = (phase + hz * (cents / 1200.0).exp2() / RATE as f32).fract();
        let wave = (1..6u8).map(f32::from).map(|k| (TAU * k * phase).sin() / k).sum::<f32>();
        0.2 * wave * 10f32.powf(level_db / 20.0)
    };
    (0..RATE * 21 / 10).map(sample).collect()
}

/// The traits that were measured, and the manifest that has them.
fn learned(corpus: &Corpus) -> (BTreeMap<&'static str, f32>, Manifest) {
    let mut manifest = Manifest::melodic("new", corpus.range);
    (playing::learn(&mut manifest, None, &corpus.training, 8), manifest)
}

#[test]
fn a_known_way_of_playing_is_measured() {
    let file = |n: u8| (format!("{n}.wav"), phrase(300.0 + 20.0 * f32::from(n)));
    let (measured, _) = learned(&corpus_of((0..10).map(file)));
    for (name, value, within) in [("vibrato_cents", 25.0, 4.0), ("release_db_per_s", 200.0, 30.0)] {
        assert!((measured[name] - value).abs() < within, "{name}: {measured:?}");
    }
}

#[test]
fn a_tune_gives_gestures_with_its_dips_and_without_its_pitches_and_levels() {
    let mut phase = 0.0;
    let sample = |n: u32| {
        let s = n as f32 / RATE as f32;
        let (step, age_s) = ((s / 0.5).floor() % 4.0, s % 0.5);
        phase = (phase + 300.0 * (step / 6.0).exp2() / RATE as f32).fract();
        let level_db = -2.0 * step - 8.0 * (1.5 - age_s / 0.04).clamp(0.0, 1.0);
        let wave = (1..6u8).map(f32::from).map(|k| (TAU * k * phase).sin() / k).sum::<f32>();
        0.2 * wave * 10f32.powf(level_db / 20.0)
    };
    let tune = ("tune.wav".into(), (0..12 * RATE).map(sample).collect());
    let gestures = learned(&corpus_of([tune])).1.gestures;
    assert!(gestures.are_enough());
    for gesture in gestures.all().iter().filter(|one| (0.45..0.55).contains(&one.length_s())) {
        let (start, middle) = (gesture.at(0.0), gesture.at(0.3));
        assert!(start.level_db < middle.level_db - 2.0, "{gesture:?}");
        assert!(middle.level_db.abs() < 1.0 && middle.semitones.abs() < 0.05, "{gesture:?}");
    }
}

#[test]
fn straight_single_notes_tell_of_no_vibrato_and_nothing_of_slurs() {
    let (measured, manifest) = learned(&CORPUS);
    assert_eq!(measured["decay_db_per_s"], 0.0);
    assert!(measured["vibrato_cents"] < 1.0, "{measured:?}");
    assert!(manifest.gestures.is_empty() && !measured.contains_key("slur_s"));
}

#[test]
fn plucked_notes_tell_their_decay() {
    let plucked = |n: u8| {
        let held = note(200.0 + 20.0 * f32::from(n), 1.0, 0.3).into_iter().enumerate();
        let fall = |at: usize| 10f32.powf(-12.0 / 20.0 * at as f32 / RATE as f32);
        (format!("{n}.wav"), held.map(|(at, sample)| sample * fall(at)).collect())
    };
    let measured = learned(&corpus_of((0..12).map(plucked))).0;
    assert!((measured["decay_db_per_s"] - 12.0).abs() < 1.5, "{measured:?}");
}
