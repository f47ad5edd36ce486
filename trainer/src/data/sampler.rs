//! Draws random phrases from the takes.

use std::f32::consts::{PI, TAU};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use tch::Device;
use timbrel_fit::data::{Take, quantile};

use super::batch::Batch;
use super::crops::{self, Crop};
use super::phrase::Phrase;
use crate::net::MEMORY;

/// The share of crops that are drawn from the beginnings of notes, which long
/// held notes would otherwise crowd out.
const ATTACK_SHARE: f64 = 0.25;
/// The share drawn from real changes of note, if there are `ENOUGH_CHANGES` such crops, which is
/// about twenty changes.
const CHANGE_SHARE: f64 = 0.2;
const ENOUGH_CHANGES: usize = 300;
/// The shares of held notes that are given a vibrato, and joined to another.
const VIBRATO_SHARE: f64 = 0.25;
const JOIN_SHARE: f64 = 0.3;
/// The share of joins that step, as a valve or a key does, and do not slide.
const STEP_SHARE: f64 = 0.6;
/// Two notes are joined only if they are this close.
const JOIN_SEMITONES: f32 = 5.5;
const JOIN_DB: f32 = 4.0;

/// How a sampler cuts and augments its crops.
#[derive(Clone, Copy)]
pub struct Cropping {
    pub hops: usize,
    pub min_confidence: f32,
    /// Crops are retuned by up to this much.
    pub retune_semitones: f32,
    pub phrasing: bool,
}

impl Cropping {
    /// The crops on which every model's held-out loss is measured.
    pub const AS_RECORDED: Self =
        Self { hops: 48, min_confidence: 0.25, retune_semitones: 0.0, phrasing: false };
}

pub struct Sampler<'a> {
    cropping: Cropping,
    crops: Vec<Crop<'a>>,
    attacks: Vec<Crop<'a>>,
    changes: Vec<Crop<'a>>,
    /// For each set, the probability that a crop drawn from it is accepted.
    chances: Vec<f64>,
    random: Pcg32,
    device: Device,
}

impl<'a> Sampler<'a> {
    /// `None` if no stretch of the takes is a clear note.
    pub fn new(takes: &'a [Take], cropping: Cropping, device: Device) -> Option<Self> {
        let find = |take| crops::find(take, cropping.hops, cropping.min_confidence);
        let crops: Vec<Crop> = takes.iter().flat_map(find).collect();
        let attacks = crops.iter().copied().filter(|crop| crop.attack).collect();
        let changes = crops.iter().copied().filter(|crop| crop.change).collect();
        let mut counts = vec![0.0f64; crops.iter().map(|crop| crop.take.set).max()? + 1];
        crops.iter().for_each(|crop| counts[crop.take.set] += 1.0);
        // Weight each set by the square root of its length, so that a small one is still learned.
        let least = counts.iter().copied().filter(|&count| count > 0.0).fold(f64::MAX, f64::min);
        let chance = |count: &f64| if cropping.phrasing { (least / count).sqrt() } else { 1.0 };
        let (chances, random) = (counts.iter().map(chance).collect(), Pcg32::seed_from_u64(0));
        Some(Self { cropping, crops, attacks, changes, chances, random, device })
    }

    /// Restricts sampling to these sets, unless they have no crops.
    pub fn only(mut self, sets: &[usize]) -> Self {
        if self.crops.iter().any(|crop| sets.contains(&crop.take.set)) {
            for crops in [&mut self.crops, &mut self.attacks, &mut self.changes] {
                crops.retain(|crop| sets.contains(&crop.take.set));
            }
        }
        self
    }

    pub fn reseed(&mut self, seed: u64) {
        self.random = Pcg32::seed_from_u64(seed);
    }

    /// The roughness of the cleaner crops, at which the model is exported.
    pub fn clean_roughness(&self) -> f32 {
        quantile(&mut self.crops.iter().map(|crop| crop.roughness).collect::<Vec<_>>(), 0.3)
    }

    /// Without audio, a batch serves the control network only.
    pub fn draw(&mut self, size: usize, with_audio: bool) -> Batch {
        let phrases: Vec<Phrase> = (0..size).map(|_| self.phrase(with_audio)).collect();
        Batch::new(&phrases, self.random.random(), self.device)
    }

    /// Draws one perfectly steady note with no noise, `hops` long, whose pitch is a multiple of
    /// `step_hz`. Also returns that multiple.
    pub fn draw_steady(&mut self, hops: usize, step_hz: f32) -> (Batch, i64) {
        let phrase = self.phrase(false);
        let steps = (phrase.moments[phrase.moments.len() - 1].f0_hz / step_hz).round().max(3.0);
        let mut batch = Batch::new(&[phrase.frozen(steps * step_hz, hops)], 0, self.device);
        batch.inputs.noise = batch.inputs.noise.times(0.0);
        (batch, steps as i64)
    }

    fn crop(&mut self) -> Crop<'a> {
        let random = &mut self.random;
        let has_changes = self.cropping.phrasing && self.changes.len() >= ENOUGH_CHANGES;
        let pool = if !self.attacks.is_empty() && random.random_bool(ATTACK_SHARE) {
            &self.attacks
        } else if has_changes && random.random_bool(CHANGE_SHARE / (1.0 - ATTACK_SHARE)) {
            &self.changes
        } else {
            &self.crops
        };
        loop {
            let crop = *pool.choose(random).expect("there are crops");
            let chance = self.chances[crop.take.set];
            if chance >= 1.0 || random.random_bool(chance) {
                return crop;
            }
        }
    }

    fn phrase(&mut self, with_audio: bool) -> Phrase<'a> {
        let crop = self.crop();
        let random = &mut self.random;
        let retune = self.cropping.retune_semitones * random.random_range(-1.0..=1.0);
        let frames = MEMORY as usize + self.cropping.hops;
        let curve = |at: &dyn Fn(f32) -> f32| (0..frames).map(|n| at(n as f32)).collect::<Vec<_>>();
        let choice = if self.cropping.phrasing && crop.held { random.random() } else { 1.0 };

        if choice < VIBRATO_SHARE {
            // 4 to 7 Hz, at 125 frames a second.
            let [depth, cycles, start] = [0.05..0.6, 0.032..0.056, 0.0..1.0]
                .map(|range| random.random_range::<f32, _>(range));
            return Phrase::bend(
                crop,
                &curve(&|n| retune + depth * (TAU * (cycles * n + start)).sin()),
                with_audio,
            );
        }
        if choice < VIBRATO_SHARE + JOIN_SHARE
            && let Some((next, interval)) = self.neighbour(crop)
        {
            let random = &mut self.random;
            let at = random.random_range(MEMORY as f32 + 8.0..frames as f32 - 8.0);
            // A join lasts from a valve's 25 ms to a slide's 130 ms. In a step, both notes keep
            // their own pitch, and the network learns their overlap as the noise of a slur.
            let steps = random.random_bool(STEP_SHARE);
            let (length, interval, dip) = match steps {
                true => (random.random_range(3.0..6.0), 0.0, random.random_range(0.3..0.8)),
                false => (random.random_range(4.0..16.0), interval, random.random_range(0.5..1.0)),
            };
            let blend = |n: f32| 0.5 + 0.5 * (PI * ((n - at) / length).clamp(-0.5, 0.5)).sin();
            let first = Phrase::bend(crop, &curve(&|n| retune + interval * blend(n)), with_audio);
            let second =
                Phrase::bend(next, &curve(&|n| retune + interval * (blend(n) - 1.0)), with_audio);
            return first.join(second, &curve(&blend), dip);
        }
        Phrase::bend(crop, &curve(&|_| retune), with_audio)
    }

    /// Finds a held note that could follow `crop`. Returns it and the interval in semitones.
    fn neighbour(&mut self, crop: Crop) -> Option<(Crop<'a>, f32)> {
        let from = crop.take.gestures[crop.middle];
        (0..200).find_map(|_| {
            let next = *self.crops.choose(&mut self.random)?;
            let to = next.take.gestures[next.middle];
            let interval = 12.0 * (to.f0_hz / from.f0_hz).log2();
            let near = interval.abs() < JOIN_SEMITONES
                && (to.loudness_db - from.loudness_db).abs() < JOIN_DB;
            (next.held && near && next.take.set == crop.take.set).then_some((next, interval))
        })
    }
}
