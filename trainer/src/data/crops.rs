//! Finds the stretches of the takes that are suitable for training.

use timbrel_engine::melodic::{Frame, Gesture};
use timbrel_fit::data::{Take, is_clear};

/// The share of a crop's energy that has to be a confidently tracked note.
/// Going by energy keeps the quiet edges of notes, and drops chords and noise.
const MIN_TRACKED: f32 = 0.8;
/// Crops this far under their recording's loudest are its echo or its noise.
const QUIETEST_DB: f32 = -30.0;
/// The intervals that count as a change of note. Less is vibrato, and more is likely a
/// tracking error.
const CHANGE_SEMITONES: std::ops::Range<f32> = 0.8..9.5;

#[derive(Clone, Copy)]
pub struct Crop<'a> {
    pub take: &'a Take,
    /// The index of the crop's middle frame.
    pub middle: usize,
    /// The mean log10 of the aperiodic share of the sound, plus 2.
    pub roughness: f32,
    /// Whether a note begins in the crop.
    pub attack: bool,
    /// Whether one note is slurred or tongued into another in the crop.
    pub change: bool,
    /// Whether one steady note lasts for the whole crop.
    pub held: bool,
}

/// Every crop of `hops` whose confidence, weighted by energy, is at least
/// `min_confidence`.
pub fn find(take: &Take, hops: usize, min_confidence: f32) -> Vec<Crop<'_>> {
    let frames = &take.recording.frames;
    let loudest_db = frames.iter().map(|frame| frame.level_db).fold(f32::MIN, f32::max);
    let weigh = |(frame, gesture): (&Frame, &Gesture)| {
        let power = 10f32.powf((frame.level_db - loudest_db) / 10.0);
        let tracked = if gesture.sounding && is_clear(frame) { power } else { 0.0 };
        [power, tracked, power * frame.confidence, tracked * (1.001 - frame.periodicity).log10()]
    };
    let weights: Vec<[f32; 4]> = frames.iter().zip(&take.gestures).map(weigh).collect();
    let crop = |(start, weights): (usize, &[[f32; 4]])| {
        let [all, tracked, confident, rough] =
            [0, 1, 2, 3].map(|n| weights.iter().map(|row| row[n]).sum::<f32>());
        let fit = tracked > MIN_TRACKED * all
            && confident >= min_confidence * all
            && 10.0 * (all / hops as f32).log10() > QUIETEST_DB;
        let (window, middle) = (&frames[start..start + hops], start + hops / 2);
        let same_note = |frame: &Frame| {
            frame.voiced
                && (frame.f0_hz / frames[middle].f0_hz).log2().abs() < 0.05
                && (frame.level_db - frames[middle].level_db).abs() < 6.0
        };
        let (before, after) = (&window[hops / 3], &window[hops * 2 / 3]);
        let semitones = 12.0 * (after.f0_hz / before.f0_hz).log2().abs();
        fit.then(|| Crop {
            take,
            middle,
            roughness: rough / tracked + 2.0,
            attack: window[hops / 8].level_db < window[hops * 3 / 4].level_db - 12.0,
            change: is_clear(before) && is_clear(after) && CHANGE_SEMITONES.contains(&semitones),
            held: window.iter().all(same_note),
        })
    };
    weights.windows(hops).enumerate().filter_map(crop).collect()
}
