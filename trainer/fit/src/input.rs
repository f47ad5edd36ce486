//! Reads the audio to fit, and refuses any that is unsuitable for making an instrument.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use timbrel_engine::audio::is_audio;
use timbrel_engine::internal::walk;
use timbrel_engine::melodic::{Frame, HOP, Tally};
use timbrel_engine::{Error, Runtime};

use crate::data::{Comb, Corpus, FRAME_S, Recording, Sound, is_clear, quantile};
use crate::passages::{self, spread_out};

/// At most `LONGEST_S` of playing is used, and at least `LEAST_S` of it must be clear notes.
const LONGEST_S: f32 = 300.0;
const LEAST_S: f32 = 8.0;
/// However many files there are, this much may be taken from each.
const EACH_S: f32 = 30.0;
const AUDIBLE_DB: f32 = -70.0;
/// A kick or a tom has a pitch too. It is recognised by a pitch under `DRUM_HZ`, and a level that
/// falls faster than `DRUM_DB_PER_S` over `DRUM_FRAMES`.
const DRUM_HZ: f32 = 130.0;
const DRUM_DB_PER_S: f32 = 30.0;
const DRUM_FRAMES: usize = 6;
const NEEDED: &str = "an instrument needs about 20 seconds of one player, one note at a time";

/// What an instrument is made from.
pub enum Input {
    /// Files, and folders of them.
    Paths(Vec<PathBuf>),
    /// Mono samples, and their rate.
    Samples(Vec<f32>, u32),
}

impl Input {
    pub(crate) fn read(
        &self,
        runtime: &Runtime,
        remarks: &mut Vec<String>,
        go_on: &dyn Fn(f32) -> timbrel_engine::Result<()>,
    ) -> Result<Vec<Recording>> {
        let sounds = match self {
            Self::Paths(paths) => read_all(paths, remarks, &|| go_on(0.0))?,
            Self::Samples(samples, rate) => vec![(String::new(), Sound::new(samples, *rate)?)],
        };
        let (count, mut recordings) = (sounds.len() as f32, Vec::new());
        let (mut tally, mut loudest_db) = (Tally::default(), f32::MIN);
        for (n, (name, sound)) in sounds.into_iter().enumerate() {
            let frames = sound.analyse(runtime, &|share| go_on((n as f32 + share) / count))?;
            frames.iter().for_each(|frame| tally.hear(frame, f32::MIN));
            loudest_db = frames.iter().map(|frame| frame.level_db).fold(loudest_db, f32::max);
            recordings.extend(Recording::new(name, sound, frames));
        }
        let seconds = Corpus::pitched_seconds(&recordings);
        ensure!(loudest_db > AUDIBLE_DB, "it is silent; {NEEDED}");
        ensure!(
            tally.unplayed().is_none() && !are_drums(&recordings) && !are_chords(&recordings),
            "most of it has no single pitch that lasts, as with chords, drums or noise; {NEEDED}"
        );
        ensure!(
            seconds >= LEAST_S,
            "there is too little audio: {seconds:.1} s of clear notes, and the least is {LEAST_S}; {NEEDED}"
        );
        Ok(recordings)
    }
}

/// An unreadable file is an error if it was named directly. In a folder, it is skipped
/// with a remark.
fn read_all(
    paths: &[PathBuf],
    remarks: &mut Vec<String>,
    go_on: &dyn Fn() -> timbrel_engine::Result<()>,
) -> Result<Vec<(String, Sound)>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push((path.clone(), true));
            continue;
        }
        let before = files.len();
        for entry in walk(path, |_| true) {
            go_on()?;
            match entry {
                Ok(entry) if is_audio(entry.path()) && entry.file_type().is_file() => {
                    files.push((entry.into_path(), false))
                }
                Ok(_) => {}
                Err(error) => remarks.push(format!("skipped: {error}")),
            }
        }
        ensure!(
            files.len() > before,
            "{} is a folder with no audio in it; {NEEDED}",
            path.display()
        );
    }
    let (mut sounds, mut left_s, mut has_more) = (Vec::new(), LONGEST_S, false);
    // A sample library's files are sorted by pitch, and the first few should cover the whole range.
    for (n, (path, is_named)) in spread_out(&files).enumerate() {
        if left_s <= 0.0 {
            has_more = true;
            break;
        }
        let share_s = (left_s / (files.len() - n) as f32).max(EACH_S).min(left_s);
        match passages::read(path, share_s, go_on) {
            Ok((sound, is_thinned)) => {
                has_more |= is_thinned;
                remarks.extend(
                    sound.remarks.iter().map(|remark| format!("{}: {remark}", path.display())),
                );
                // Count at least a second for each file, since its padding takes memory too.
                left_s -= sound.seconds().max(1.0);
                sounds.push((path.display().to_string(), sound));
            }
            Err(error) if *is_named || matches!(error, Error::Cancelled) => bail!(error),
            Err(error) => remarks.push(format!("skipped: {error}")),
        }
    }
    remarks.extend(has_more.then(|| {
        format!("it is long, so at most {} minutes were used, from all over it", LONGEST_S / 60.0)
    }));
    ensure!(!sounds.is_empty(), "none of its files can be read; {}", remarks.join("; "));
    Ok(sounds)
}

fn are_drums(recordings: &[Recording]) -> bool {
    let spans = recordings.iter().flat_map(|recording| recording.frames.windows(DRUM_FRAMES + 1));
    let describe = |span: &[Frame]| {
        let fall_db = span[0].level_db - span[DRUM_FRAMES].level_db;
        (span[0].f0_hz, fall_db / (DRUM_FRAMES as f32 * FRAME_S))
    };
    let (mut pitches, mut falls): (Vec<f32>, Vec<f32>) =
        spans.filter(|span| is_clear(&span[0])).map(describe).unzip();
    !pitches.is_empty()
        && quantile(&mut pitches, 0.5) < DRUM_HZ
        && quantile(&mut falls, 0.5) > DRUM_DB_PER_S
}

/// A held chord repeats at its root, an octave or two under its notes, and so is tracked as one low
/// note. But that note has no fundamental, and lacks the prime harmonics that a real one has.
fn are_chords(recordings: &[Recording]) -> bool {
    let (mut comb, mut votes) = (Comb::new(), [0, 0]);
    for Recording { frames, audio, .. } in recordings {
        for (n, frame) in frames.iter().enumerate().step_by(8).filter(|(_, frame)| is_clear(frame))
        {
            let [amplitudes, _] = comb.measure(audio, n * HOP, frame.f0_hz, 16);
            let power = |of: &[usize]| of.iter().map(|k| amplitudes[k - 1].powi(2)).sum::<f32>();
            let is_chord = power(&[1]) < 0.01 && 30.0 * power(&[11, 13]) < power(&[8, 9, 10, 12]);
            votes[usize::from(is_chord)] += 1;
        }
    }
    votes[1] > votes[0]
}
