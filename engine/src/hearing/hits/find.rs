//! Finds the hits in a file.

use std::path::Path;

use super::DRUM_RATE;
use super::bands::{BandMeter, REACH};
use super::classifier::Classifier;
use super::features::features;
use super::hit::Hit;
use super::onsets::{fades, onsets};
use super::take::{Detector, HitGroups, SourceVote, Strike, taught_drum};
use crate::backend::{InUse, Runtime};
use crate::controls::{Domain, Latency, Options, Source};
use crate::dsp::gain_to_db;
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::files::stem::Stem;
use crate::threads::{Part, Progress};

/// The samples that are searched at a time, and the extra samples of context on each side.
const BLOCK: usize = 1 << 19;
const MARGIN: usize = 1 << 15;

/// Two detectors have found the same hit if their times differ by less than this.
pub(super) const SAME_HIT_S: f64 = 0.025;

/// Finds the hits in an audio file, and labels their drums. The drum model's classifier labels the
/// hits of a kit.
pub fn find_hits(runtime: &Runtime, model: &OfflineModel, input: &Path) -> Result<Vec<Hit>> {
    find_hits_with(runtime, model, input, &Options::default())
}

/// Like [`find_hits`], with the source and the examples of `options`.
pub fn find_hits_with(
    runtime: &Runtime,
    model: &OfflineModel,
    input: &Path,
    options: &Options,
) -> Result<Vec<Hit>> {
    let progress = Progress::default();
    let stem = Stem::for_render(input, Default::default(), progress.whole())?;
    search(runtime, model, &stem, options, progress.whole()).map(|found| found.0)
}

/// Returns the hits, and the back end that ran the classifier.
pub(crate) fn search(
    runtime: &Runtime,
    model: &OfflineModel,
    stem: &Stem,
    options: &Options,
    part: Part,
) -> Result<(Vec<Hit>, InUse)> {
    let classifier = Classifier::new(runtime, model)?;
    let backend = classifier.0.backend().clone();
    Ok((label(classifier, stem, options, part)?, backend))
}

fn label(classifier: Classifier, stem: &Stem, options: &Options, part: Part) -> Result<Vec<Hit>> {
    let (source, examples) = (options.drums.source, &options.examples);
    let as_a_kit = of_a_kit(classifier, stem, part.times(0.5))?;
    if source == Source::Kit && examples.is_empty() {
        return part.times(0.5).done().map(|()| as_a_kit);
    }
    let (strikes, mut source_vote) = (strikes(stem, part.times(0.5))?, SourceVote::new(false));
    let time_s = |strike: &Strike| strike.at as f64 / f64::from(DRUM_RATE);
    let same = |strike: &Strike| {
        let next = as_a_kit.partition_point(|hit| hit.time_s < time_s(strike) - SAME_HIT_S);
        as_a_kit.get(next).filter(|hit| hit.time_s < time_s(strike) + SAME_HIT_S)
    };
    strikes.iter().for_each(|strike| source_vote.hear(strike, same(strike).map(|hit| hit.domain)));
    // In a dense drum loop, few hits stand out enough for the vocal hit detector to find them.
    let is_dense = 3 * strikes.len() < as_a_kit.len();
    if source == Source::Auto && examples.is_empty() && (is_dense || source_vote.hears_a_kit()) {
        return Ok(as_a_kit);
    }
    let guesses = HitGroups::name_all(&Vec::from_iter(strikes.iter().map(|strike| strike.print)));
    let hit = |(strike, guess): (&Strike, usize)| Hit {
        time_s: time_s(strike),
        domain: Domain::of(taught_drum(examples, &strike.print, guess, Latency::Studio)),
        level: strike.level,
    };
    Ok(strikes.iter().zip(guesses).map(hit).collect())
}

/// Finds beatboxed or tapped hits. A first pass measures the level of the strong ones.
pub(super) fn strikes(stem: &Stem, part: Part) -> Result<Vec<Strike>> {
    let length = (stem.seconds() * f64::from(DRUM_RATE)) as usize;
    let pass = |strong_db: f32| -> Result<Vec<Strike>> {
        let (mut spool, mut detector, mut found) =
            (stem.mono(DRUM_RATE)?, Detector::knowing(DRUM_RATE, strong_db), Vec::new());
        for start in (0..length).step_by(BLOCK) {
            let (own, is_last) = (BLOCK.min(length - start), start + BLOCK >= length);
            let sound = spool.window(start as i64, own + MARGIN)?.remove(0);
            let heard = &sound
                [..own + usize::from(is_last) * Detector::look_ahead(DRUM_RATE, Latency::Studio)];
            // Hiss or hum at the start of a file is not a hit.
            let counts = |strike: &Strike| {
                strike.at < length as u64
                    && (strike.at >= REACH[0] as u64 || fades(&sound, strike.at as usize))
            };
            found.extend(heard.iter().filter_map(|&sample| detector.push(sample)).filter(counts));
            part.over(2 * length.div_ceil(BLOCK)).done()?;
        }
        Ok(found)
    };
    let mut peaks_db = Vec::from_iter(
        pass(gain_to_db(stem.level).max(-70.0) + 6.0)?.iter().map(|strike| strike.peak_db),
    );
    peaks_db.sort_by(f32::total_cmp);
    pass(peaks_db.get(peaks_db.len() * 9 / 10).copied().unwrap_or(0.0))
}

fn of_a_kit(mut classifier: Classifier, stem: &Stem, part: Part) -> Result<Vec<Hit>> {
    let (mut spool, band_meter, mut hits) =
        (stem.mono(DRUM_RATE)?, BandMeter::default(), Vec::new());
    let length = (stem.seconds() * f64::from(DRUM_RATE)) as usize;
    let starts = (0..length).step_by(BLOCK);
    for start in starts.clone() {
        let own = BLOCK.min(length - start);
        let sound = spool.window(start as i64 - MARGIN as i64, own + 2 * MARGIN)?.remove(0);
        // A hit on the file's first sample may be placed just before it.
        let first = if start == 0 { MARGIN } else { 0 };
        let mut found = onsets(&sound, stem.level);
        found.iter_mut().for_each(|at| *at = first.max(*at));
        found.retain(|&at| start + at >= MARGIN + REACH[0] || fades(&sound, at));
        let each = found.iter().copied().zip(features(&band_meter, &sound, &found));
        for (at, features) in each.filter(|hit| (MARGIN..MARGIN + own).contains(&hit.0)) {
            hits.push(Hit {
                time_s: (start + at - MARGIN) as f64 / f64::from(DRUM_RATE),
                domain: classifier.label(&features)?,
                level: band_meter.rise(&sound, at).iter().sum::<f32>().sqrt(),
            });
        }
        part.over(starts.len()).done()?;
    }
    Ok(hits)
}
