//! The hits of a file.

use std::path::Path;
use std::time::Duration;

use super::RATE;
use super::bands::{Ear, REACH};
use super::features::{FEATURES, features};
use super::hit::Hit;
use super::onsets::{fades, onsets};
use crate::backend::{Network, Runtime};
use crate::controls::Domain;
use crate::error::{Error, Result};
use crate::files::model::{Family, OfflineModel};
use crate::files::stem::Stem;
use crate::threads::{Part, Progress};

/// The samples that are searched at a time, and those at each side that are only context.
const BLOCK: usize = 1 << 19;
const MARGIN: usize = 1 << 15;

/// Finds the hits in an audio file, and labels them with a drum model's classifier.
pub fn find_hits(runtime: &Runtime, model: &OfflineModel, input: &Path) -> Result<Vec<Hit>> {
    let progress = Progress::default();
    search(runtime, model, &Stem::for_render(input, progress.whole())?, progress.whole())
}

pub(crate) fn search(
    runtime: &Runtime,
    model: &OfflineModel,
    stem: &Stem,
    part: Part,
) -> Result<Vec<Hit>> {
    if model.family() != Family::Drums {
        return Err(Error::model(model.origin(), "it is not a drum model"));
    }
    let (inputs, period) = ([("features", FEATURES)], Duration::from_millis(100));
    let mut classifier =
        Network::new(runtime, model, "classifier", &inputs, Domain::ALL.len(), period)?;
    let (mut spool, ear, mut hits) = (stem.mono(RATE)?, Ear::default(), Vec::new());
    let length = (stem.seconds() * f64::from(RATE)) as usize;
    let starts = (0..length).step_by(BLOCK);
    for start in starts.clone() {
        let own = BLOCK.min(length - start);
        let sound = spool.window(start as i64 - MARGIN as i64, own + 2 * MARGIN)?.remove(0);
        // A hit on the file's first sample may be placed just before it.
        let first = if start == 0 { MARGIN } else { 0 };
        let mut found = onsets(&sound, stem.level);
        found.iter_mut().for_each(|at| *at = first.max(*at));
        found.retain(|&at| start + at >= MARGIN + REACH[0] || fades(&sound, at));
        let each = found.iter().copied().zip(features(&ear, &sound, &found));
        for (at, features) in each.filter(|hit| (MARGIN..MARGIN + own).contains(&hit.0)) {
            let scores = classifier.run(&[&features])?;
            let best = (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
            hits.push(Hit {
                time_s: (start + at - MARGIN) as f64 / f64::from(RATE),
                domain: Domain::ALL[best.unwrap_or(0)],
                level: ear.rise(&sound, at).iter().sum::<f32>().sqrt(),
            });
        }
        part.over(starts.len()).done()?;
    }
    Ok(hits)
}
