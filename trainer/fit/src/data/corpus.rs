//! An instrument's recordings, their statistics, and the held-out split.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use timbrel_engine::melodic::Articulator as Gate;
use timbrel_engine::melodic::Frame;
use timbrel_engine::model::PitchRange;

use super::recording::{FRAME_S, Recording};
use super::sets::Sets;
use super::take::Take;
use super::{harmonics, levels, quantile};

/// The minimum length of pitched sound needed to make a model.
const MIN_SECONDS: f32 = 10.0;
/// One recording in this many is held out: the paper's 15 %.
pub const HOLD_OUT_EVERY: usize = 7;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Statistics {
    pub recordings: usize,
    pub pitched_seconds: f32,
    /// The number of normalised recordings, whose loudness was estimated from their brightness.
    pub normalised: usize,
    /// The A-weighted loudness of a strong note in the middle of the range.
    pub strong_db: f32,
    /// The slope of `strong_db` with pitch. Most instruments are louder on higher notes.
    pub strong_db_per_octave: f32,
    /// Half the widest gap between recorded pitches. Crops are retuned by up to
    /// this much, to cover the notes that were never played.
    pub retune_semitones: f32,
}

pub struct Corpus {
    pub range: PitchRange,
    pub statistics: Statistics,
    pub sets: Option<Sets>,
    pub training: Vec<Take>,
    /// The takes that are kept out of training, for evaluation.
    pub held_out: Vec<Take>,
}

impl Corpus {
    /// If `held_out` is `None`, some of `recordings` are held out instead.
    pub fn new(
        recordings: Vec<Recording>,
        held_out: Option<Vec<Recording>>,
        centre_hz: Option<f32>,
        like: &[String],
    ) -> Result<Self> {
        ensure!(
            held_out.as_ref().is_none_or(|all| !all.is_empty()),
            "--held-out has no usable recording"
        );
        let seconds = Self::pitched_seconds(&recordings);
        ensure!(
            seconds >= MIN_SECONDS,
            "too little audio: {seconds:.1} s of clear single notes were found, and at least \
             {MIN_SECONDS} s are needed; three minutes or more give a good instrument"
        );
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let mut corpus =
            Self::build(recordings, held_out.unwrap_or_default(), centre_hz, like, cores)?;
        if corpus.held_out.is_empty() {
            (corpus.training, corpus.held_out) = split(corpus.training);
        }
        Ok(corpus)
    }

    /// Builds a corpus with nothing held out, on one thread. The recordings must have a clear note.
    pub(crate) fn whole(recordings: Vec<Recording>) -> Result<Self> {
        Self::build(recordings, Vec::new(), None, &[], 1)
    }

    pub(crate) fn pitched_seconds(recordings: &[Recording]) -> f32 {
        recordings.iter().flat_map(Recording::clear_frames).count() as f32 * FRAME_S
    }

    fn build(
        mut recordings: Vec<Recording>,
        held_out: Vec<Recording>,
        centre_hz: Option<f32>,
        like: &[String],
        threads: usize,
    ) -> Result<Self> {
        let notes = recordings.iter().flat_map(Recording::clear_frames);
        let mut pitches: Vec<f32> = notes.map(|frame| frame.f0_hz).collect();
        let [lowest_hz, low_hz, median_hz, high_hz, highest_hz] =
            [0.01, 0.1, 0.5, 0.9, 0.99].map(|share| quantile(&mut pitches, share));
        let centre_hz = centre_hz.unwrap_or(median_hz);
        ensure!(
            (low_hz..=high_hz).contains(&centre_hz),
            "--centre must be among the recordings' usual pitches, {low_hz:.0} to {high_hz:.0} Hz"
        );
        let range = PitchRange { lowest_hz, low_hz, centre_hz, high_hz, highest_hz };

        let (given, sets) = (recordings.len(), Sets::new(&recordings, like)?);
        recordings.extend(held_out);
        let take = |(recording, harmonics): (Recording, _)| {
            let set = sets.as_ref().map_or(0, |sets| sets.of(&recording));
            Take { recording, gestures: Vec::new(), set, harmonics }
        };
        let harmonics = measure_all(&recordings, harmonics::harmonic_count(range), threads);
        let mut takes: Vec<Take> = recordings.into_iter().zip(harmonics).map(take).collect();
        let normalised = levels::restore_normalised(&mut takes);
        if sets.is_some() {
            levels::level_sets(&mut takes, centre_hz);
        }
        let notes = takes[..given].iter().flat_map(|take| take.recording.clear_frames());
        let (strong_db, strong_db_per_octave) = levels::strong_line(notes, centre_hz);
        for take in &mut takes {
            let mut gate = Gate::default();
            let articulate = |frame: &Frame| {
                let octaves = (frame.f0_hz.clamp(lowest_hz, highest_hz) / centre_hz).log2();
                gate.step(frame, strong_db + strong_db_per_octave * octaves, -100.0)
            };
            take.gestures = take.recording.frames.iter().map(articulate).collect();
        }
        let statistics = Statistics {
            recordings: given,
            pitched_seconds: pitches.len() as f32 * FRAME_S,
            normalised,
            strong_db,
            strong_db_per_octave,
            retune_semitones: widest_gap_semitones(&mut pitches) / 2.0,
        };
        let held_out = takes.split_off(given);
        Ok(Self { range, statistics, sets, training: takes, held_out })
    }
}

fn measure_all(recordings: &[Recording], count: usize, threads: usize) -> Vec<Vec<f32>> {
    let measure =
        |some: &[Recording]| Vec::from_iter(some.iter().map(|one| harmonics::measure(one, count)));
    std::thread::scope(|scope| {
        let shares = recordings.chunks(recordings.len().div_ceil(threads));
        let threads = Vec::from_iter(shares.map(|share| scope.spawn(move || measure(share))));
        let results = threads.into_iter().map(|thread| thread.join());
        results
            .flat_map(|all| all.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}

/// The widest gap between neighbouring pitch quantiles, in steps of 2 % from 10 % to 90 %.
fn widest_gap_semitones(pitches: &mut [f32]) -> f32 {
    let steps: Vec<f32> = (5..=45).map(|n| quantile(pitches, n as f32 / 50.0)).collect();
    steps.windows(2).map(|pair| 12.0 * (pair[1] / pair[0]).log2()).fold(0.0, f32::max).min(6.0)
}

/// Holds out every seventh recording, up to a sixth of the total time. If no whole recording can be
/// spared, the end of the longest one is held out.
fn split(takes: Vec<Take>) -> (Vec<Take>, Vec<Take>) {
    let mut spare = takes.iter().map(|take| take.gestures.len()).sum::<usize>() / 6;
    let (mut training, mut held_out) = (Vec::new(), Vec::new());
    for (n, take) in takes.into_iter().enumerate() {
        if n % HOLD_OUT_EVERY == HOLD_OUT_EVERY / 2 && take.gestures.len() <= spare {
            spare -= take.gestures.len();
            held_out.push(take);
        } else {
            training.push(take);
        }
    }
    if held_out.is_empty()
        && let Some(longest) = training.iter_mut().max_by_key(|take| take.gestures.len())
    {
        let sounding: Vec<usize> =
            (0..longest.gestures.len()).filter(|&n| longest.gestures[n].sounding).collect();
        let start = sounding.get(sounding.len() * (HOLD_OUT_EVERY - 1) / HOLD_OUT_EVERY);
        held_out.extend(start.map(|&frame| longest.split_off(frame)));
    }
    (training, held_out)
}
