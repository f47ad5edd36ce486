//! Draws random phrases from the takes.

use std::f32::consts::{PI, TAU};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use tch::Device;

use super::batch::Batch;
use super::corpus::Take;
use super::crops::{self, Crop};
use super::phrase::Phrase;
use super::quantile;
use crate::net::MEMORY;

/// The share of crops that are drawn from the beginnings of notes, which long
/// held notes would otherwise crowd out.
const ATTACK_SHARE: f64 = 0.25;
/// The shares of held notes that are given a vibrato, and joined to another.
const VIBRATO_SHARE: f64 = 0.25;
const JOIN_SHARE: f64 = 0.3;
/// Two notes are joined only if they are this close.
const JOIN_SEMITONES: f32 = 5.5;
const JOIN_DB: f32 = 4.0;

/// What a sampler draws.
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
    random: Pcg32,
    device: Device,
}

impl<'a> Sampler<'a> {
    /// `None` if no stretch of the takes is a clear note.
    pub fn new(takes: &'a [Take], cropping: Cropping, device: Device) -> Option<Self> {
        let find = |take| crops::find(take, cropping.hops, cropping.min_confidence);
        let crops: Vec<Crop> = takes.iter().flat_map(find).collect();
        let attacks = crops.iter().copied().filter(|crop| crop.attack).collect();
        let random = Pcg32::seed_from_u64(0);
        (!crops.is_empty()).then_some(Self { cropping, crops, attacks, random, device })
    }

    pub fn reseed(&mut self, seed: u64) {
        self.random = Pcg32::seed_from_u64(seed);
    }

    /// The roughness of the cleaner crops: what the model will be asked for.
    pub fn clean_roughness(&self) -> f32 {
        quantile(&mut self.crops.iter().map(|crop| crop.roughness).collect::<Vec<_>>(), 0.3)
    }

    /// Without audio, a batch serves the control network only.
    pub fn draw(&mut self, size: usize, with_audio: bool) -> Batch {
        let phrases: Vec<Phrase> = (0..size).map(|_| self.phrase(with_audio)).collect();
        Batch::new(&phrases, self.random.random(), self.device)
    }

    fn phrase(&mut self, with_audio: bool) -> Phrase<'a> {
        let random = &mut self.random;
        let attack = !self.attacks.is_empty() && random.random_bool(ATTACK_SHARE);
        let crop = *if attack { &self.attacks } else { &self.crops }
            .choose(random)
            .expect("there are crops");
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
            // From a valve's 25 ms to a slide's 130 ms.
            let length = random.random_range(3.0..16.0);
            let blend = |n: f32| 0.5 + 0.5 * (PI * ((n - at) / length).clamp(-0.5, 0.5)).sin();
            let first = Phrase::bend(crop, &curve(&|n| retune + interval * blend(n)), with_audio);
            let second =
                Phrase::bend(next, &curve(&|n| retune + interval * (blend(n) - 1.0)), with_audio);
            return first.join(second, &curve(&blend), random.random_range(0.5..1.0));
        }
        Phrase::bend(crop, &curve(&|_| retune), with_audio)
    }

    /// Another held note that could follow, and the semitones up to it.
    fn neighbour(&mut self, crop: Crop) -> Option<(Crop<'a>, f32)> {
        let from = crop.take.gestures[crop.middle];
        (0..50).find_map(|_| {
            let next = *self.crops.choose(&mut self.random)?;
            let to = next.take.gestures[next.middle];
            let interval = 12.0 * (to.f0_hz / from.f0_hz).log2();
            let near = interval.abs() < JOIN_SEMITONES
                && (to.loudness_db - from.loudness_db).abs() < JOIN_DB;
            (next.held && near).then_some((next, interval))
        })
    }
}
