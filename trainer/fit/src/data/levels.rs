//! Works out how hard each recording was played.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use timbrel_engine::melodic::Frame;

use super::quantile;
use super::take::Take;

/// A strong note is louder than this share of the playing around its pitch.
const STRONG_SHARE: f32 = 0.8;
/// A folder with at least this many files, whose peaks are this high and this close together, was
/// normalised, so its levels say nothing about how hard the notes were played.
const NORMALISED_FILES: usize = 5;
const NORMALISED_PEAK_DB: f32 = -4.5;
const NORMALISED_SPREAD_DB: f32 = 5.0;
/// The rise in loudness for each decibel of brightness. Trumpet and cello notes at their true
/// levels both show about this ratio.
const DB_PER_BRIGHTNESS_DB: f32 = 4.0;
const MAX_SHIFT_DB: f32 = 12.0;

/// Fits a straight line through the `share` quantiles of the lower and the upper half of the
/// `(x, y)` points. Returns (its value at 0, its slope).
fn line(mut points: Vec<(f32, f32)>, share: f32) -> (f32, f32) {
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let height = |points: &[(f32, f32)], slope: f32| {
        quantile(&mut points.iter().map(|(x, y)| y - slope * x).collect::<Vec<_>>(), share)
    };
    let (lower, upper) = (&points[..points.len().div_ceil(2)], &points[points.len() / 2..]);
    let span = upper[upper.len() / 2].0 - lower[lower.len() / 2].0;
    let slope = (height(upper, 0.0) - height(lower, 0.0)) / span.max(0.5);
    (height(&points, slope), slope)
}

/// The loudness of a strong note at `centre_hz`, and its rise for each octave.
pub fn strong_line<'a>(notes: impl Iterator<Item = &'a Frame>, centre_hz: f32) -> (f32, f32) {
    line(
        notes.map(|frame| ((frame.f0_hz / centre_hz).log2(), frame.loudness_db)).collect(),
        STRONG_SHARE,
    )
}

/// Makes the strong notes of every set equally loud, whatever its microphone's gain.
pub fn level_sets(takes: &mut [Take], centre_hz: f32) {
    let all = takes.iter().flat_map(|take| take.recording.clear_frames());
    let (strong_db, slope) = strong_line(all, centre_hz);
    let mut over_db: BTreeMap<usize, Vec<f32>> = BTreeMap::new();
    for take in takes.iter() {
        let over = |f: &Frame| f.loudness_db - strong_db - slope * (f.f0_hz / centre_hz).log2();
        over_db.entry(take.set).or_default().extend(take.recording.clear_frames().map(over));
    }
    for (set, mut over_db) in over_db.into_iter().filter(|set| !set.1.is_empty()) {
        let shift_db = quantile(&mut over_db, STRONG_SHARE);
        for take in takes.iter_mut().filter(|take| take.set == set) {
            take.recording.frames.iter_mut().for_each(|frame| frame.loudness_db -= shift_db);
        }
    }
}

/// Estimates each normalised recording's true loudness from its brightness, since instruments grow
/// brighter when played harder. Returns the number of such recordings.
pub fn restore_normalised(takes: &mut [Take]) -> usize {
    let normalised = find_normalised(takes);
    let notes: Vec<[f32; 3]> = takes.iter().map(typical_note).collect();
    let trusted = |n: &usize| !normalised[*n] || normalised.iter().all(|&is| is);
    let trend = |column: usize| {
        let points = (0..notes.len()).filter(trusted).map(|n| (notes[n][0], notes[n][column]));
        let (at_zero, slope) = line(points.collect(), 0.5);
        move |octaves: f32| at_zero + slope * octaves
    };
    let (usual_db, usual_brightness_db) = (trend(1), trend(2));
    let harder_db =
        |n: usize| DB_PER_BRIGHTNESS_DB * (notes[n][2] - usual_brightness_db(notes[n][0]));
    let folders: Vec<_> = takes.iter().map(folder).collect();
    for (n, take) in takes.iter_mut().enumerate().filter(|(n, _)| normalised[*n]) {
        let siblings = (0..notes.len()).filter(|&other| folders[other] == folders[n]);
        let folder_db = quantile(&mut siblings.map(harder_db).collect::<Vec<_>>(), 0.5);
        // Within a folder, dull notes count as soft, but bright ones do not count as extra hard.
        // Otherwise a few outliers would become the model's usual sound.
        let played_db = folder_db.clamp(-MAX_SHIFT_DB, MAX_SHIFT_DB)
            + (harder_db(n) - folder_db).clamp(-MAX_SHIFT_DB, 0.0);
        let shift_db = usual_db(notes[n][0]) + played_db - notes[n][1];
        take.recording.frames.iter_mut().for_each(|frame| frame.loudness_db += shift_db);
    }
    normalised.iter().filter(|&&is| is).count()
}

fn folder(take: &Take) -> Option<PathBuf> {
    Path::new(&take.recording.name).parent().map(Path::to_owned)
}

fn find_normalised(takes: &[Take]) -> Vec<bool> {
    let mut peaks: BTreeMap<_, Vec<f32>> = BTreeMap::new();
    for take in takes {
        let peak = take.recording.audio.iter().fold(0f32, |peak, x| peak.max(x.abs()));
        peaks.entry(folder(take)).or_default().push(20.0 * peak.log10());
    }
    let is_normalised = |take: &Take| {
        let mut peaks = peaks[&folder(take)].clone();
        let [low, middle, high] = [0.2, 0.5, 0.8].map(|share| quantile(&mut peaks, share));
        peaks.len() >= NORMALISED_FILES
            && middle > NORMALISED_PEAK_DB
            && high - low < NORMALISED_SPREAD_DB
    };
    takes.iter().map(is_normalised).collect()
}

/// A take's median [pitch in octaves, loudness, brightness]. Brightness is the RMS
/// harmonic number, in dB.
fn typical_note(take: &Take) -> [f32; 3] {
    let frames = &take.recording.frames;
    let voiced = || frames.iter().enumerate().filter(|(_, frame)| frame.voiced);
    let loudest_db = voiced().map(|(_, frame)| frame.level_db).fold(f32::MIN, f32::max);
    let describe = |(n, frame): (usize, &Frame)| {
        let weighted =
            take.harmonics_at(n).iter().zip(1u8..).map(|(a, k)| (a * f32::from(k)).powi(2));
        [
            frame.f0_hz.log2(),
            frame.loudness_db,
            10.0 * (weighted.sum::<f32>() / 2.0).max(1.0).log10(),
        ]
    };
    let strong: Vec<[f32; 3]> =
        voiced().filter(|(_, frame)| frame.level_db > loudest_db - 12.0).map(describe).collect();
    [0, 1, 2]
        .map(|column| quantile(&mut strong.iter().map(|row| row[column]).collect::<Vec<_>>(), 0.5))
}
