//! Renders recordings with a finished offline model, as a user would.

use std::collections::BTreeMap;

use anyhow::Result;
use timbrel_engine::internal::Stem;
use timbrel_engine::internal::measure_repaint::{self, Heard};
use timbrel_engine::model::OfflineModel;
use timbrel_engine::offline::{self, Options, Progress};
use timbrel_engine::{Backend, Runtime};

use super::Example;
use super::sound::Sound;

/// The start of a recording, and of its render.
pub struct Trial {
    name: String,
    recorded: Sound,
    played: Sound,
}

impl Trial {
    /// Renders `source`. Also returns the result of `measure` on the whole render.
    pub fn new<T>(
        model: &OfflineModel,
        options: &Options,
        (name, source): (&str, &Stem),
        measure: impl FnOnce(&Stem) -> timbrel_engine::Result<T>,
    ) -> Result<(Self, T)> {
        let (runtime, folder) = (Runtime::new(Backend::Auto)?, tempfile::tempdir()?);
        let path = folder.path().join("render.wav");
        offline::render(&runtime, model, &source.path, &path, options, &Progress::default())?;
        let render = Stem::survey(&path)?;
        let (recorded, played) = (Sound::excerpt(source)?, Sound::excerpt(&render)?);
        Ok((Self { name: name.into(), recorded, played }, measure(&render)?))
    }

    pub fn example(&self) -> Example<'_> {
        Example { name: &self.name, recorded: &self.recorded, played: &self.played }
    }
}

/// Evaluates a repainting model or a vocoder on up to `most` of `sources`. Each is (name, source,
/// true target if there is one).
pub fn try_music(
    model: &OfflineModel,
    sources: &[(&str, &Stem, Option<&Stem>)],
    most: usize,
) -> Result<(Vec<Trial>, BTreeMap<String, f64>)> {
    let (mut trials, mut renders, mut truths) = (Vec::new(), Vec::new(), Vec::new());
    for &(name, source, target) in sources.iter().step_by(sources.len().div_ceil(most).max(1)) {
        let (trial, render) = Trial::new(model, &Options::default(), (name, source), Heard::new)?;
        trials.push(trial);
        renders.push(render);
        truths.push((Heard::new(source)?, target.map(Heard::new).transpose()?));
    }
    let takes =
        truths.iter().zip(renders).map(|(truth, render)| (&truth.0, render, truth.1.as_ref()));
    let figures = measure_repaint::figures(&takes.collect::<Vec<_>>());
    Ok((trials, figures.into_iter().filter(|figure| figure.1.is_finite()).collect()))
}
