//! An instrument's recordings, their statistics, and the held-out split.

use anyhow::{Result, ensure};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use timbrel_engine::melodic::{Articulator, Frame, Gesture, HOP, RATE};
use timbrel_engine::model::PitchRange;

use super::recording::Recording;
use super::{harmonics, quantile};

/// The least pitched sound that a model is made from.
const MIN_SECONDS: f32 = 10.0;
const FRAME_S: f32 = HOP as f32 / RATE as f32;
/// One recording in this many is held out.
const HOLD_OUT_EVERY: usize = 8;
/// A strong note is louder than this share of the playing around its pitch.
const STRONG_SHARE: f32 = 0.8;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Statistics {
    pub recordings: usize,
    pub pitched_seconds: f32,
    /// The A-weighted loudness of a strong note in the middle of the range.
    pub strong_db: f32,
    /// How that changes with pitch: most instruments grow louder upward.
    pub strong_db_per_octave: f32,
    /// Half the widest gap between recorded pitches. Crops are retuned by up to
    /// this much, to cover the notes that were never played.
    pub retune_semitones: f32,
}

/// A recording, with what the network is to be told and to learn.
pub struct Take {
    pub recording: Recording,
    pub gestures: Vec<Gesture>,
    /// The measured harmonics, frame after frame.
    pub harmonics: Vec<f32>,
}

pub struct Corpus {
    pub range: PitchRange,
    pub statistics: Statistics,
    pub training: Vec<Take>,
    /// Whole recordings that training never sees. Empty if none can be spared.
    pub held_out: Vec<Take>,
}

impl Corpus {
    /// `harmonics` gives how many to measure, for the range that is found.
    pub fn new(recordings: Vec<Recording>, harmonics: impl Fn(PitchRange) -> i64) -> Result<Self> {
        let notes: Vec<&Frame> = recordings.iter().flat_map(clear_frames).collect();
        let seconds = notes.len() as f32 * FRAME_S;
        ensure!(
            seconds >= MIN_SECONDS,
            "too little audio: {seconds:.1} s of clear single notes were found, and at least \
             {MIN_SECONDS} s are needed; three minutes or more give a good instrument"
        );
        let mut pitches: Vec<f32> = notes.iter().map(|frame| frame.f0_hz).collect();
        let [lowest_hz, low_hz, centre_hz, high_hz, highest_hz] =
            [0.01, 0.1, 0.5, 0.9, 0.99].map(|share| quantile(&mut pitches, share));
        let range = PitchRange { lowest_hz, low_hz, centre_hz, high_hz, highest_hz };
        let (strong_db, strong_db_per_octave) = strong_line(&notes, centre_hz);
        let statistics = Statistics {
            recordings: recordings.len(),
            pitched_seconds: seconds,
            strong_db,
            strong_db_per_octave,
            retune_semitones: widest_gap_semitones(&mut pitches) / 2.0,
        };

        let count = harmonics(range) as usize;
        let prepare = |recording: Recording| {
            let mut articulator = Articulator::default();
            let articulate = |frame: &Frame| {
                let octaves = (frame.f0_hz.clamp(lowest_hz, highest_hz) / centre_hz).log2();
                articulator.step(frame, strong_db + strong_db_per_octave * octaves, -100.0)
            };
            let gestures = recording.frames.iter().map(articulate).collect();
            Take { harmonics: harmonics::measure(&recording, count), recording, gestures }
        };
        let takes: Vec<Take> = recordings.into_par_iter().map(prepare).collect();
        let (training, held_out) = split(takes);
        Ok(Self { range, statistics, training, held_out })
    }
}

/// The frames that are surely a note, and not its echo.
fn clear_frames(recording: &Recording) -> impl Iterator<Item = &Frame> {
    let voiced = recording.frames.iter().filter(|frame| frame.voiced);
    let loudest_db = voiced.clone().map(|frame| frame.level_db).fold(f32::MIN, f32::max);
    voiced.filter(move |frame| frame.confidence > 0.5 && frame.level_db > loudest_db - 30.0)
}

/// A line through the strong notes of the lower and the upper half of the range.
fn strong_line(notes: &[&Frame], centre_hz: f32) -> (f32, f32) {
    let octaves = |frame: &Frame| (frame.f0_hz / centre_hz).log2();
    let mut sorted = notes.to_vec();
    sorted.sort_by(|a, b| a.f0_hz.total_cmp(&b.f0_hz));
    let strong = |frames: &[&Frame], slope: f32| {
        let levels = frames.iter().map(|frame| frame.loudness_db - slope * octaves(frame));
        quantile(&mut levels.collect::<Vec<_>>(), STRONG_SHARE)
    };
    let (lower, upper) = sorted.split_at(sorted.len() / 2);
    let span = octaves(upper[upper.len() / 2]) - octaves(lower[lower.len() / 2]);
    let slope = (strong(upper, 0.0) - strong(lower, 0.0)) / span.max(0.5);
    (strong(&sorted, slope), slope)
}

/// Between pitches that are each held for 2 % of the time, away from the ends.
fn widest_gap_semitones(pitches: &mut [f32]) -> f32 {
    let steps: Vec<f32> = (5..=45).map(|n| quantile(pitches, n as f32 / 50.0)).collect();
    steps.windows(2).map(|pair| 12.0 * (pair[1] / pair[0]).log2()).fold(0.0, f32::max).min(6.0)
}

/// Holds out every eighth recording, up to a sixth of the time.
fn split(takes: Vec<Take>) -> (Vec<Take>, Vec<Take>) {
    let mut spare = takes.iter().map(|take| take.gestures.len()).sum::<usize>() / 6;
    let (mut training, mut held_out) = (Vec::new(), Vec::new());
    for (n, take) in takes.into_iter().enumerate() {
        if n % HOLD_OUT_EVERY == HOLD_OUT_EVERY / 2 - 1 && take.gestures.len() <= spare {
            spare -= take.gestures.len();
            held_out.push(take);
        } else {
            training.push(take);
        }
    }
    (training, held_out)
}
