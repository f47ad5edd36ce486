//! Finds the hits in a file.

use std::path::Path;

use super::detect::{Detector, Meter, Powers, Strike};
use super::hit::Hit;
use super::listener::{Listener, Named};
use super::naming::Sight;
use crate::backend::{InUse, Runtime};
use crate::controls::{Latency, Options};
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::files::stem::Stem;
use crate::threads::{Part, Progress, flushing_denormals};

/// The samples that are read at a time.
const BLOCK: u64 = 1 << 17;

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
    let (found, _) = search(runtime, model, &stem, options, progress.whole())?;
    Ok(found.into_iter().map(|(hit, _)| hit).collect())
}

/// Returns the hits, each with its attack, and the back end that ran the classifier.
pub(crate) fn search(
    runtime: &Runtime,
    model: &OfflineModel,
    stem: &Stem,
    options: &Options,
    part: Part,
) -> Result<(Vec<(Hit, Powers)>, InUse)> {
    let mut listener = Listener::new(runtime, model, stem.rate, Sight::Whole)?;
    let (controls, examples, mut found) = (options.for_the_kit(), &options.examples, Vec::new());
    each_sample(stem, part, |sample| {
        listener.push(sample, &controls, examples).map(|hit| found.extend(hit))
    })?;
    found.extend(listener.finish(controls.drums.source, examples)?);
    found.retain(|hit| hit.strike.at < stem.samples);
    let hit = |Named { strike, domain }: Named| {
        let time_s = strike.at as f64 / f64::from(stem.rate);
        (Hit { time_s, domain, level: strike.level() }, strike.attack)
    };
    Ok((found.into_iter().map(hit).collect(), listener.backend().clone()))
}

/// The hits that a detector finds, without their names.
pub(super) fn strikes(stem: &Stem, mut detector: Detector) -> Result<Vec<Strike>> {
    let (mut found, progress) = (Vec::new(), Progress::default());
    each_sample(stem, progress.whole(), |sample| detector.push(sample).map(|it| found.extend(it)))?;
    found.retain(|strike| strike.at < stem.samples);
    Ok(found)
}

/// Gives each of these labelled hits, which are in order, its level and its attack.
pub(crate) fn measure(stem: &Stem, hits: Vec<Hit>, part: Part) -> Result<Vec<(Hit, Powers)>> {
    let (mut meter, mut hits) = (Meter::new(stem.rate), hits.into_iter().peekable());
    let mut measured = Vec::with_capacity(hits.len());
    let at = |hit: &Hit| ((hit.time_s * f64::from(stem.rate)).round() as u64).min(stem.samples);
    each_sample(stem, part, |sample| {
        if meter.push(sample) {
            let due = meter.blocks() - Detector::wait(Latency::Studio);
            while let Some(hit) = hits.next_if(|hit| meter.block_of(at(hit)) <= due) {
                let strike = Strike::new(&meter, at(&hit), Latency::Studio);
                measured.push((Hit { level: strike.level(), ..hit }, strike.attack));
            }
        }
        Ok(())
    })?;
    Ok(measured)
}

/// Passes on a file's samples in mono, and then enough silence for its last hit to be heard out.
fn each_sample(stem: &Stem, part: Part, mut take: impl FnMut(f32) -> Result<()>) -> Result<()> {
    let (mut spool, end) =
        (stem.mono(stem.rate)?, stem.samples + Sight::Whole.samples(stem.rate) as u64);
    for start in (0..end).step_by(BLOCK as usize) {
        let sound = spool.window(start as i64, BLOCK.min(end - start) as usize)?.remove(0);
        flushing_denormals(|| sound.into_iter().try_for_each(&mut take))?;
        part.over(end.div_ceil(BLOCK) as usize).done()?;
    }
    Ok(())
}
