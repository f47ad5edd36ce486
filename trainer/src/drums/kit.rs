//! The recorded hits, each in several tunings.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use timbrel_engine::Resampler;
use timbrel_engine::internal::drums::{
    BANDS, DRUM_RATE, DRUMS, POINTS, SAMPLES, SEGMENT, Shaper, WAVE_RATE,
};
use timbrel_fit::data::HOLD_OUT_EVERY;

use crate::data::{read_each, survey};
use crate::random::Random;

/// Every hit is also retuned by up to this many semitones each way.
const RETUNING: i32 = 3;
/// A hit's start: (the share of its peak that marks the attack, the samples kept before that).
const ATTACK: (f32, usize) = (0.1, 16);
/// A hit's level is the RMS of this many samples at its start.
const START: usize = 1500;
/// A longer recording is a phrase or a loop.
const LONGEST_S: u64 = 15;

/// A hit at one pitch, and at unit level.
pub struct Tuning {
    pub wave: Vec<f32>,
    /// The start of the wave, resampled to `WAVE_RATE` for the WaveNets.
    pub half: Vec<f32>,
    pub shape: Vec<f32>,
}

pub struct Recording {
    pub name: String,
    /// One version of the hit for each semitone of retuning, from the lowest.
    pub tunings: Vec<Tuning>,
    /// The hit's [brightness, length], each as a rank from 0 to 1 among its drum's hits.
    character: [f32; 2],
}

impl Recording {
    fn read(path: &Path, name: String, shaper: &Shaper, resamplers: &[Resampler]) -> Result<Self> {
        let stem = survey(path)?;
        ensure!(
            stem.samples < LONGEST_S * u64::from(stem.rate),
            "{} is too long to be one hit",
            path.display()
        );
        let wave = stem.read_mono(DRUM_RATE)?;
        let wave = from_attack(&wave, path)?;
        let tuning = |resampler: &Resampler| {
            let mut wave = resampler.convert(&wave[..wave.len().min(2 * SAMPLES)]);
            wave.truncate(SAMPLES);
            let (len, level) =
                (wave.len(), wave.iter().take(START).map(|x| x * x).sum::<f32>() / START as f32);
            for (n, sample) in wave.iter_mut().enumerate() {
                *sample *= (4.0 * (len - n) as f32 / len as f32).min(1.0) / level.sqrt();
            }
            let half = resamplers[0].convert(&wave[..len.min(2 * SEGMENT)]);
            Tuning { shape: shaper.measure(&wave), half, wave }
        };
        let tunings: Vec<Tuning> = resamplers[1..].iter().map(tuning).collect();
        Ok(Self { name, character: character(&tunings[RETUNING as usize].shape), tunings })
    }

    pub fn as_recorded(&self) -> &Tuning {
        &self.tunings[RETUNING as usize]
    }

    /// The kit's name, which is the first subfolder under the drum's folder.
    fn kit(&self) -> &str {
        self.name
            .split(std::path::is_separator)
            .nth(1)
            .filter(|kit| !self.name.ends_with(kit))
            .unwrap_or("")
    }
}

/// A recorded hit without what comes before its attack.
pub fn from_attack<'a>(wave: &'a [f32], path: &Path) -> Result<&'a [f32]> {
    let peak = wave.iter().fold(0.0, |most, x| x.abs().max(most));
    let attack = wave.iter().position(|x| x.abs() > ATTACK.0 * peak).unwrap_or(0);
    let wave = &wave[attack.saturating_sub(ATTACK.1)..];
    ensure!(peak > 1e-4 && wave.len() >= START / 2, "{} is silent or too short", path.display());
    Ok(wave)
}

/// A shape's centre of mass, as [band, time].
fn character(shape: &[f32]) -> [f32; 2] {
    let cells = shape[..(BANDS + 1) * POINTS].iter().enumerate();
    let weighted = cells.map(|(n, x)| (x.exp(), [n / POINTS % BANDS, n % POINTS]));
    let total: f32 = weighted.clone().map(|cell| cell.0).sum();
    [0, 1].map(|axis| {
        weighted.clone().map(|(weight, at)| weight * at[axis] as f32).sum::<f32>() / total
    })
}

/// For each drum, its kits, and for each kit its hits.
#[derive(Default)]
pub struct Kits(pub [Vec<Vec<Recording>>; 3]);

impl Kits {
    /// Returns [training, held out]. All of `held_kit` is held out, or else some hits of every kit.
    pub fn read(
        folder: &Path,
        held_kit: Option<&str>,
        skipped: &mut Vec<String>,
    ) -> Result<[Self; 2]> {
        let retuned = (-RETUNING..=RETUNING)
            .map(|n| ((DRUM_RATE as f32 * (n as f32 / 12.0).exp2()) as u32, DRUM_RATE));
        let rates = [(DRUM_RATE, WAVE_RATE)].into_iter().chain(retuned);
        let resamplers =
            rates.map(|(from, to)| Resampler::new(from, to)).collect::<Result<Vec<_>, _>>()?;
        let (shaper, [mut training, mut held_out]) = (Shaper::default(), <[Self; 2]>::default());
        for drum in DRUMS {
            ensure!(
                folder.join(drum).is_dir(),
                "{} needs the subfolders kick, snare and hihat, and has no {drum}",
                folder.display()
            );
        }
        for (index, drum) in DRUMS.iter().enumerate() {
            let read = |path: &Path, name| {
                Recording::read(path, format!("{drum}/{name}"), &shaper, &resamplers)
            };
            let mut kits = BTreeMap::<String, Vec<Recording>>::new();
            for hit in ranked(read_each(&folder.join(drum), skipped, read)?) {
                kits.entry(hit.kit().into()).or_default().push(hit);
            }
            for (kit, hits) in kits {
                let is_held =
                    |n: usize| held_kit.map_or(n % HOLD_OUT_EVERY == 2, |held| held == kit);
                let (held, kept): (Vec<_>, Vec<_>) =
                    hits.into_iter().enumerate().partition(|hit| is_held(hit.0));
                for (hits, to) in [(kept, &mut training), (held, &mut held_out)] {
                    to.0[index].extend(
                        (!hits.is_empty()).then(|| hits.into_iter().map(|hit| hit.1).collect()),
                    );
                }
            }
            ensure!(
                !training.0[index].is_empty(),
                "{} holds no hit to train on",
                folder.join(drum).display()
            );
        }
        if let Some(kit) = held_kit {
            ensure!(
                held_out.is_whole(),
                "--held-out-kit needs a subfolder {kit} under each of the three drums"
            );
        }
        Ok([training, held_out])
    }

    pub fn is_whole(&self) -> bool {
        self.0.iter().all(|kits| !kits.is_empty())
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().flatten().flatten().map(|hit| hit.name.clone()).collect()
    }

    /// Picks a random hit. Every kit is equally likely, however many hits it has.
    pub fn pick(&self, drum: usize, random: &mut Random) -> &Recording {
        let kit = &self.0[drum][random.index(self.0[drum].len())];
        &kit[random.index(kit.len())]
    }

    /// The hit of `drum` whose ranks in brightness and length are nearest to those of `other`.
    pub fn most_like(&self, other: &Recording, drum: usize) -> &Recording {
        let distance = |hit: &Recording| {
            (hit.character[0] - other.character[0]).hypot(hit.character[1] - other.character[1])
        };
        self.0[drum]
            .iter()
            .flatten()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .expect("no drum is empty")
    }
}

fn ranked(mut hits: Vec<Recording>) -> Vec<Recording> {
    let all: Vec<[f32; 2]> = hits.iter().map(|hit| hit.character).collect();
    for hit in &mut hits {
        let below =
            |axis: usize| all.iter().filter(|other| other[axis] < hit.character[axis]).count();
        hit.character = [0, 1].map(|axis| below(axis) as f32 / all.len() as f32);
    }
    hits
}
