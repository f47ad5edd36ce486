//! Compares replays with their recordings.

use std::collections::BTreeMap;

use super::replay::Replay;
use super::sound::{BIN_HZ, Sound};

const BANDS_KHZ: [(f32, f32); 4] = [(8.0, 10.0), (10.0, 12.5), (12.5, 16.0), (16.0, 18.5)];
/// The first 64 ms of a note.
const ATTACK_FRAMES: usize = 8;
/// Levels relative to a note's loudest: (where its release starts, where it is lost in the
/// recording's noise).
const RELEASE_DB: (f32, f32) = (-10.0, -25.0);

/// Named figures, each a mean over the replays that have it.
pub fn measure(replays: &[Replay]) -> BTreeMap<String, f64> {
    let mut all: BTreeMap<String, Vec<f32>> = BTreeMap::new();
    for replay in replays {
        for (name, value) in highs(replay).into_iter().chain(edges(replay)) {
            all.entry(name).or_default().extend(value.is_finite().then_some(value));
        }
    }
    all.retain(|_, values| !values.is_empty());
    let mean = |values: &[f32]| f64::from(values.iter().sum::<f32>()) / values.len() as f64;
    all.into_iter().map(|(name, values)| (name, mean(&values))).collect()
}

/// The model's level in each high band while a note sounds, relative to the recording's.
fn highs(replay: &Replay) -> Vec<(String, f32)> {
    let band = |&(from, to): &(f32, f32)| {
        let bins = (1000.0 * from / BIN_HZ) as usize..(1000.0 * to / BIN_HZ) as usize;
        let power = |sound: &Sound| -> f32 {
            let sounding = sound.spectra.iter().zip(replay.gestures).filter(|pair| pair.1.sounding);
            sounding.flat_map(|(spectrum, _)| &spectrum[bins.clone()]).sum()
        };
        (
            format!("{from:04.1} to {to:.1} kHz, dB"),
            10.0 * (power(&replay.played) / power(&replay.recorded)).log10(),
        )
    };
    let recorded = |band: &&(f32, f32)| 1000.0 * band.1 <= replay.take.recording.bandwidth_hz;
    BANDS_KHZ.iter().filter(recorded).map(band).collect()
}

/// The spectral centroids of the first note's attack and release, relative to its body, in both the
/// recording and the model.
fn edges(replay: &Replay) -> Vec<(String, f32)> {
    let gestures = &replay.gestures[..replay.played.spectra.len()];
    let loudest = gestures.iter().map(|gesture| gesture.gain).fold(0.0, f32::max);
    let level_db = |n: usize| 20.0 * (gestures[n].gain / loudest).log10();
    let audible = |n: &usize| gestures[*n].sounding && level_db(*n) > RELEASE_DB.1;
    let note: Vec<usize> =
        (0..gestures.len()).skip_while(|n| !audible(n)).take_while(audible).collect();
    let (attack, rest) = note.split_at(ATTACK_FRAMES.min(note.len()));
    let (body, release) =
        rest.split_at(rest.iter().rposition(|&n| level_db(n) > RELEASE_DB.0).map_or(0, |n| n + 1));

    let mut figures = Vec::new();
    for (whose, sound) in [("recorded", &replay.recorded), ("model", &replay.played)] {
        let centroid = |frames: &[usize]| {
            let octaves = frames.iter().map(|&n| {
                let spectrum = &sound.spectra[n];
                (spectrum.iter().zip(0u16..).map(|(p, bin)| p * f32::from(bin)).sum::<f32>()
                    / spectrum.iter().sum::<f32>())
                .log2()
            });
            12.0 * octaves.sum::<f32>() / frames.len() as f32
        };
        for (part, frames) in [("attack", attack), ("release", release)] {
            figures.push((
                format!("{part} colour, {whose}, semitones"),
                centroid(frames) - centroid(body),
            ));
        }
    }
    figures
}
