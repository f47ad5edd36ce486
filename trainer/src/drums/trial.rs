//! Plays loops of held-out hits through a finished drum model.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use timbrel_engine::audio::WavWriter;
use timbrel_engine::drums::{Domain, find_hits};
use timbrel_engine::internal::drums::DRUM_RATE;
use timbrel_engine::internal::{Stem, measure_drums};
use timbrel_engine::model::OfflineModel;
use timbrel_engine::offline::{Decoder, Options};
use timbrel_engine::{Backend, Runtime};

use super::kit::Kits;
use super::loops::Loop;
use crate::random::Random;
use crate::report::Trial;

/// The numbers of two-bar loops: (those whose hits are detected and labelled, those also rendered).
const LOOPS: (usize, usize) = (60, 8);

/// Evaluates the model on loops. With `brief`, for a barely trained model, it uses only one loop.
pub fn try_drums(
    model: &OfflineModel,
    kits: &Kits,
    brief: bool,
) -> Result<(Vec<Trial>, BTreeMap<String, f64>)> {
    let (runtime, folder, random) =
        (Runtime::new(Backend::Auto)?, tempfile::tempdir()?, &mut Random::new(0));
    let (count, played) = if brief { (1, 1) } else { LOOPS };
    let (mut all, mut truth, mut trials, mut figures) =
        (Vec::new(), Vec::new(), Vec::new(), BTreeMap::new());
    for index in 0..count {
        let Loop { sound, hits } = Loop::new(kits, 32, false, random);
        truth.extend(
            hits.iter()
                .map(|&(at, n)| ((all.len() + at) as f64 / f64::from(DRUM_RATE), Domain::ALL[n])),
        );
        all.extend(&sound);
        for (name, decoder) in [("parallel", Decoder::Parallel), ("wavenet", Decoder::WaveNet)]
            .into_iter()
            .filter(|_| index < played)
        {
            let (source, mut options) = (write(folder.path(), &sound)?, Options::default());
            options.decoder = Some(decoder);
            let caption = format!("loop {}, {name} decoder", index + 1);
            let (trial, own) = Trial::new(model, &options, (&caption, &source), |render| {
                measure_drums::figures(&source, render)
            })?;
            trials.extend((index < 2).then_some(trial));
            for (figure, value) in own {
                *figures.entry(format!("{name}: {figure}")).or_default() += value / played as f64;
            }
        }
    }
    figures.extend(measure_drums::transcription(
        &truth,
        &find_hits(&runtime, model, &write(folder.path(), &all)?.path)?,
    ));
    Ok((trials, figures))
}

fn write(folder: &Path, sound: &[f32]) -> Result<Stem> {
    let path = folder.join("loop.wav");
    let mut writer = WavWriter::create(&path, DRUM_RATE, 1)?;
    writer.write(sound)?;
    writer.finish()?;
    Ok(Stem::survey(&path)?)
}
