//! Cuts random crops out of the takes.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use tch::{Device, Tensor};
use timbrel_engine::Resampler;
use timbrel_engine::melodic::{Excitation, Gesture, HOP, RATE};

use super::corpus::Take;
use super::quantile;
use crate::net::{Inputs, MEMORY, Signal};

/// Hops of audio in a crop: 0.38 s.
const HOPS: usize = 48;
const FRAMES: usize = MEMORY as usize + HOPS;
/// The share of a crop's energy that has to be a confidently tracked note.
/// Going by energy keeps the quiet edges of notes, and drops chords and noise.
const MIN_TRACKED: f32 = 0.8;
const MIN_CONFIDENCE: f32 = 0.5;
/// Crops this far under their recording's loudest are its echo or its noise.
const QUIETEST_DB: f32 = -30.0;
/// The share of crops that are drawn from the beginnings of notes, which long
/// held notes would otherwise crowd out.
const ATTACK_SHARE: f64 = 0.25;

/// Crops, each scaled to unit level.
pub struct Batch {
    pub inputs: Inputs,
    /// The measured amplitudes, `[batch, harmonic, HOPS]`.
    pub harmonics: Tensor,
    /// How far to trust them, `[batch, 1, HOPS]`.
    pub trust: Tensor,
    /// The level to play at and the recording, both `[batch, HOPS * HOP]`.
    pub gain: Tensor,
    pub audio: Tensor,
}

#[derive(Clone, Copy)]
struct Crop {
    take: usize,
    /// The frame in the middle of its audio.
    middle: usize,
    roughness: f32,
}

#[derive(Default)]
struct Columns {
    f0_hz: Vec<f32>,
    loudness_db: Vec<f32>,
    roughness: Vec<f32>,
    phase: Vec<f32>,
    noise: Vec<f32>,
    harmonics: Vec<f32>,
    trust: Vec<f32>,
    gain: Vec<f32>,
    audio: Vec<f32>,
}

pub struct Sampler<'a> {
    takes: &'a [Take],
    crops: Vec<Crop>,
    attacks: Vec<Crop>,
    retune_semitones: f32,
    random: Pcg32,
    device: Device,
}

impl<'a> Sampler<'a> {
    /// `None` if no stretch of the takes is a clear note.
    pub fn new(
        takes: &'a [Take],
        retune_semitones: f32,
        seed: u64,
        device: Device,
    ) -> Option<Self> {
        let (mut crops, mut attacks) = (Vec::new(), Vec::new());
        for (index, take) in takes.iter().enumerate() {
            let frames = &take.recording.frames;
            let loudest_db = frames.iter().map(|frame| frame.level_db).fold(f32::MIN, f32::max);
            for (start, window) in frames.windows(HOPS).enumerate() {
                let (mut all, mut tracked, mut rough) = (0.0, 0.0, 0.0);
                for frame in window {
                    let power = 10f32.powf((frame.level_db - loudest_db) / 10.0);
                    all += power;
                    if frame.voiced && frame.confidence > MIN_CONFIDENCE {
                        tracked += power;
                        rough += power * (1.001 - frame.periodicity).log10();
                    }
                }
                if tracked > MIN_TRACKED * all && 10.0 * (all / HOPS as f32).log10() > QUIETEST_DB {
                    let crop = Crop {
                        take: index,
                        middle: start + HOPS / 2,
                        roughness: rough / tracked + 2.0,
                    };
                    crops.push(crop);
                    if window[HOPS / 8].level_db < window[HOPS * 3 / 4].level_db - 12.0 {
                        attacks.push(crop);
                    }
                }
            }
        }
        let random = Pcg32::seed_from_u64(seed);
        (!crops.is_empty()).then_some(Self {
            takes,
            crops,
            attacks,
            retune_semitones,
            random,
            device,
        })
    }

    /// The roughness of the cleaner crops: what the model will be asked for.
    pub fn clean_roughness(&self) -> f32 {
        quantile(&mut self.crops.iter().map(|crop| crop.roughness).collect::<Vec<_>>(), 0.3)
    }

    /// `size` crops. Without `audio` they serve the control network only.
    pub fn draw(&mut self, size: usize, audio: bool) -> Batch {
        let mut columns = Columns::default();
        for _ in 0..size {
            let attack = !self.attacks.is_empty() && self.random.random_bool(ATTACK_SHARE);
            let pool = if attack { &self.attacks } else { &self.crops };
            let crop = pool[self.random.random_range(0..pool.len())];
            let semitones = self.retune_semitones * self.random.random_range(-1.0..=1.0);
            let seed = audio.then(|| self.random.random());
            columns.cut(&self.takes[crop.take], crop, (semitones / 12.0).exp2(), seed);
        }
        let tensor = |values: &[f32], rows: usize| {
            let shape = [size, rows, values.len() / size / rows].map(|n| n as i64);
            Tensor::from_slice(values).view(shape).to_device(self.device)
        };
        let signal = |values: &[f32]| Signal::from(tensor(values, 1));
        Batch {
            inputs: Inputs {
                f0_hz: signal(&columns.f0_hz),
                loudness_db: signal(&columns.loudness_db),
                roughness: signal(&columns.roughness),
                phase: signal(&columns.phase),
                noise: tensor(&columns.noise, HOPS).into(),
            },
            harmonics: tensor(&columns.harmonics, HOPS).transpose(1, 2),
            trust: tensor(&columns.trust, 1),
            gain: tensor(&columns.gain, 1).squeeze_dim(1),
            audio: tensor(&columns.audio, 1).squeeze_dim(1),
        }
    }
}

impl Columns {
    /// Adds a crop, played `speed` times as fast and as high. A `seed` for its
    /// noise asks for the audio too.
    fn cut(&mut self, take: &Take, crop: Crop, speed: f32, seed: Option<u64>) {
        let frames = &take.recording.frames;
        // Where the crop's frame `n` is in the take. The audio starts at frame
        // `MEMORY - 1`, as each hop leads up to its frame.
        let first = (crop.middle as f32 - speed * (HOPS / 2) as f32).max(0.0) as usize;
        let place = |n: usize| {
            let offset = speed * (n as f32 + 1.0 - MEMORY as f32);
            let at = (first as i64 + offset.floor() as i64).clamp(0, frames.len() as i64 - 2);
            (at as usize, offset - offset.floor())
        };
        let read = |n: usize, field: fn(&Gesture) -> f32| {
            let (at, part) = place(n);
            field(&take.gestures[at]) * (1.0 - part) + field(&take.gestures[at + 1]) * part
        };
        let f0_hz = |n| speed * read(n, |gesture| gesture.f0_hz);
        let gain = |n| read(n, |gesture| gesture.gain);
        self.f0_hz.extend((0..FRAMES).map(f0_hz));
        self.loudness_db.extend((0..FRAMES).map(|n| read(n, |gesture| gesture.loudness_db)));
        self.roughness.extend([crop.roughness; FRAMES]);

        let played = MEMORY as usize..FRAMES;
        let level =
            (played.clone().map(|n| gain(n).powi(2)).sum::<f32>() / HOPS as f32).sqrt().max(1e-7);
        let count = take.harmonics.len() / frames.len();
        for n in played.clone() {
            let at = place(n).0 + place(n).1.round() as usize;
            self.harmonics.extend(&take.harmonics[at * count..][..count]);
            let trust = frames[at].periodicity.powi(4) * (3.0 * gain(n) / level).min(1.0);
            self.trust.push(if frames[at].voiced { trust } else { 0.0 });
        }

        let Some(seed) = seed else { return };
        let mut excitation = Excitation::new(seed);
        excitation.advance(f0_hz(played.start - 1));
        for n in played {
            excitation.advance(f0_hz(n));
            self.phase.extend(excitation.phase);
            self.noise.extend(excitation.noise);
            let (from, to) = (gain(n - 1) / level, gain(n) / level);
            self.gain.extend((0..HOP).map(|i| from + (to - from) * i as f32 / HOP as f32));
        }
        let mut resampler = Resampler::new((RATE as f32 * speed).round() as u32, RATE)
            .expect("a few semitones from 48 kHz is a supported rate");
        let mut source = take.recording.audio[first * HOP..].iter();
        while self.audio.len() < self.gain.len() {
            let sample = source.next().unwrap_or(&0.0) / level;
            resampler.push(sample, |sample| self.audio.push(sample));
        }
        self.audio.truncate(self.gain.len());
    }
}
