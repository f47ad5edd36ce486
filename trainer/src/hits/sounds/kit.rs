//! Recorded drum hits, and kits that are made up of them.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use timbrel_engine::internal::drums::{DRUM_RATE, DRUMS, drum_in};

use super::filter::{Filter, filter, rms};
use super::layer::Stroke;
use super::rhythm::OTHER;
use super::table::machine;
use crate::data::{read_each, survey};
use crate::drums::from_attack;
use crate::random::Random;

const LONGEST_S: f32 = 1.2;

/// For kick, snare, hi-hat and any other drum, the hits of each folder.
pub struct Recorded([Vec<Vec<Vec<f32>>>; OTHER + 1]);

impl Recorded {
    /// A hit's drum is named by its first subfolder.
    pub fn read(folders: &[PathBuf]) -> Result<Self> {
        let mut all = Vec::new();
        for folder in folders {
            all.extend(read_each(folder, &mut Vec::new(), |path, name| {
                let wave = survey(path)?.read_mono(DRUM_RATE)?;
                let wave = from_attack(&wave, path)?;
                let len = wave.len().min((LONGEST_S * DRUM_RATE as f32) as usize);
                Ok((PathBuf::from(name), wave[..len].to_vec()))
            })?);
        }
        let mut drums: [Vec<_>; OTHER + 1] = Default::default();
        for hits in all.chunk_by(|a, b| a.0.parent() == b.0.parent()) {
            let first = hits[0].0.iter().next().map(Path::new).unwrap_or(&hits[0].0);
            let drum = drum_in(&first.to_string_lossy()).map_or(OTHER, |drum| drum.min(OTHER));
            drums[drum].push(hits.iter().map(|hit| hit.1.clone()).collect());
        }
        for (name, hits) in DRUMS.iter().zip(&drums) {
            ensure!(!hits.is_empty(), "no folder has a subfolder {name} with recorded hits");
        }
        Ok(Self(drums))
    }

    /// One sound for a drum, at unit level: a recorded hit that is retuned, filtered and damped, or
    /// with the odds `machines` a drum machine's.
    pub fn sound(&self, drum: usize, machines: f32, rate: f32, random: &mut Random) -> Vec<f32> {
        let mut wave = vec![0.0; (0.8 * rate) as usize];
        if self.0[drum].is_empty() || random.chance(if drum == OTHER { 0.6 } else { machines }) {
            let stroke = Stroke { rate, level_db: 0.0, length: 1.0, unevenness: 0.0, end_s: 1.0 };
            machine(drum, random).iter().for_each(|layer| layer.play(&mut wave, stroke, random));
        } else {
            let folder = random.pick(&self.0[drum]);
            let (hit, speed) =
                (random.pick(folder), DRUM_RATE as f32 / rate * random.scale(0.8, 1.25));
            let sample = |n: usize| {
                let at = n as f32 * speed;
                let &[a, b] = hit.get(at as usize..)?.first_chunk()?;
                Some(a + at.fract() * (b - a))
            };
            wave = (0..).map_while(sample).collect();
        }
        filter(
            &mut wave,
            &[Filter::Shelf(random.scale(100.0, 5e3), 6.0 * random.noise())],
            rate,
            1.0,
        );
        if random.chance(0.15) {
            // A sample that was cut short.
            wave.truncate((random.scale(0.05, 0.3) * rate) as usize);
        }
        let damping = if random.chance(0.3) { random.scale(4.0, 60.0) / rate } else { 0.0 };
        let (len, mut gain) =
            (wave.len() as f32, 1.0 / rms(&wave[..wave.len().min((0.034 * rate) as usize)]));
        let fade = random.scale(2.0, 50.0);
        for (n, sample) in wave.iter_mut().enumerate() {
            *sample *= gain * (fade * (1.0 - n as f32 / len)).min(1.0);
            gain = (gain * (1.0 - damping)).max(1e-9);
        }
        wave
    }
}

/// How long a sound stays within 15 dB of its start.
pub fn lasts_s(wave: &[f32], rate: f32) -> f32 {
    0.02 * wave.chunks((0.02 * rate) as usize).rposition(|part| rms(part) > 0.18).unwrap_or(0)
        as f32
}
