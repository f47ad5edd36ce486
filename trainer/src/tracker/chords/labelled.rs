//! Recordings of real playing, with notes that a model has labelled.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use timbrel_engine::internal::repaint::between;
use timbrel_engine::internal::{Spectra, Stem};

use super::perform::{HOPS, Performance, Truth};
use crate::data::read_each;
use crate::random::Random;
use crate::tracker::lesson::TRACKER_RATE;

/// How far a labelled start and a labelled end may lie from the true ones.
const START_S: f32 = 0.016;
const END_S: f32 = 0.08;
/// The most semitones by which a recording is sped up or slowed down.
const SHIFT: f32 = 3.0;

struct Label {
    start_s: f32,
    end_s: f32,
    pitch: f32,
    is_sure: bool,
}

pub struct Labelled {
    pub name: String,
    wave: Vec<f32>,
    labels: Vec<Label>,
}

impl Labelled {
    /// Reads every CSV file in a folder, with the WAV file of the same name. After its heading, a
    /// CSV file has a row of `start_s,end_s,pitch,is_sure` for each note.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        let read = |path: &Path, name: String| {
            path.extension().filter(|it| *it == "csv").map(|_| Self::read(path, name)).transpose()
        };
        let mut faults = Vec::new();
        let all = Vec::from_iter(read_each(folder, &mut faults, read)?.into_iter().flatten());
        ensure!(faults.is_empty(), "{} holds labels that cannot be used", folder.display());
        ensure!(!all.is_empty(), "{} holds no labels", folder.display());
        Ok(all)
    }

    fn read(path: &Path, name: String) -> Result<Self> {
        let label = |row: &str| {
            let number = |text: &str| text.trim().parse().ok().filter(|it: &f32| it.is_finite());
            let numbers: Vec<f32> = row.split(',').map(number).collect::<Option<_>>()?;
            let [start_s, end_s, pitch, is_sure] = numbers.try_into().ok()?;
            Some(Label { start_s, end_s, pitch, is_sure: is_sure > 0.0 })
        };
        let text = std::fs::read_to_string(path).with_context(|| format!("cannot read {name}"))?;
        let labels = (text.lines().skip(1))
            .map(|row| label(row).with_context(|| format!("{name}: `{row}` is not four numbers")))
            .collect::<Result<_>>()?;
        let wave = Stem::survey(&path.with_extension("wav"))?.read_mono(Spectra::RATE)?;
        let least = (HOPS * Spectra::HOP) as f32 * (SHIFT / 12.0).exp2();
        ensure!(wave.len() as f32 > least, "{name} is for a recording of under 3 s");
        Ok(Self { name, wave, labels })
    }

    /// A random excerpt, at a random speed.
    pub fn excerpt(&self, random: &mut Random) -> Performance {
        let (semitones, samples) = (random.between(-SHIFT, SHIFT), HOPS * Spectra::HOP);
        let speed = (semitones / 12.0).exp2();
        let first = random.between(0.0, self.wave.len() as f32 - speed * samples as f32);
        let wave = &self.wave[first as usize..];
        let truths = |hop: usize| {
            let now_s = (first.floor() + speed * (hop * Spectra::HOP) as f32) / TRACKER_RATE;
            let is_near = |label: &&Label| {
                (label.start_s - 2.0 * START_S..label.end_s + END_S).contains(&now_s)
            };
            let truth = |label: &Label| {
                let (age_s, has_begun) = (now_s - label.start_s, now_s > label.start_s + START_S);
                Truth {
                    pitch: Some(label.pitch + semitones),
                    power: None,
                    age_s: (label.is_sure && age_s > 0.0).then_some(age_s / speed),
                    is_unsure: !label.is_sure || !has_begun || now_s > label.end_s - END_S / 2.0,
                }
            };
            self.labels.iter().filter(is_near).map(truth).collect()
        };
        Performance {
            audio: (0..samples).map(|n| between(wave, speed * n as f32)).collect(),
            truths: (0..HOPS).map(truths).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    #[test]
    fn an_excerpts_labels_move_with_its_sound() {
        let tone = |n: u32| f32::from(n >= 24_000) * (TAU * 220.0 * n as f32 / TRACKER_RATE).sin();
        let labels = vec![Label { start_s: 1.5, end_s: 9.0, pitch: 57.0, is_sure: true }];
        let whole = Labelled { name: String::new(), wave: (0..56_000).map(tone).collect(), labels };
        for seed in 0..8 {
            let Performance { audio, truths } = whole.excerpt(&mut Random::new(seed));
            let start = audio.iter().position(|&sample| sample != 0.0).unwrap();
            let is_struck = |notes: &Vec<Truth>| notes.iter().any(|note| note.age_s.is_some());
            assert!(truths.iter().position(is_struck).unwrap().abs_diff(start / Spectra::HOP) <= 1);
            let cycles = audio[start..].windows(2).filter(|it| it[0] < 0.0 && it[1] >= 0.0).count();
            let hz = cycles as f32 * TRACKER_RATE / (audio.len() - start) as f32;
            let labelled = truths[HOPS - 1][0].pitch.unwrap();
            assert!((timbrel_engine::hz_to_pitch(hz) - labelled).abs() < 0.15);
        }
    }
}
