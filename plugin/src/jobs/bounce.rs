//! Renders a file, on a thread of its own.

use std::path::{Path, PathBuf};

use timbrel_engine::audio::AudioReader;
use timbrel_engine::drums::Examples;
use timbrel_engine::internal::drums::Samples;
use timbrel_engine::internal::{
    Conversion, InstrumentChoice, ModeKind, Stream, advance, free_path, suffixed,
};
use timbrel_engine::model::{Family, Model, OfflineModel};
use timbrel_engine::offline::{self, Options, Progress};
use timbrel_engine::{Backend, Controls, Error, Mode, OutputFile, Runtime};

use super::job::{Ending, Job};
use crate::slots::user_index;
use crate::user_models::Contents;

/// A recording at a lower rate than this is rendered at `FULL_BAND_RATE`, to hold all that the
/// instruments play.
const LEAST_RATE: u32 = 40_000;
const FULL_BAND_RATE: u32 = 48_000;

/// What a file is played on.
#[derive(Clone, Default, PartialEq)]
pub enum Sound {
    /// Whatever the plugin plays.
    #[default]
    Current,
    Slot(usize),
    /// A built-in offline model's name, or any model's file.
    Named(PathBuf),
}

pub struct Bounce {
    pub input: PathBuf,
    pub sound: Sound,
    pub backend: Backend,
    pub controls: Controls,
    pub examples: Examples,
    pub samples: Samples,
    pub user_models: Contents,
    /// Where the result goes if it cannot go beside the input.
    pub folder: PathBuf,
}

impl Bounce {
    pub fn start(self) -> std::io::Result<Job> {
        Job::start("timbrel-render", move |progress| match self.render(progress) {
            Ok(ending) => ending,
            Err(Error::Cancelled) => Ending::Cancelled,
            Err(error) => Ending::Failed(error.to_string()),
        })
    }

    fn render(&self, progress: &Progress) -> Result<Ending, Error> {
        let runtime = Runtime::preferring(self.backend);
        if let Sound::Named(name) = &self.sound
            && let Some(model) = OfflineModel::find(name)?
        {
            let mut options = Options::default();
            if model.family() == Family::Drums {
                (options.drums, options.examples) = (self.controls.drums, self.examples.clone());
                options.samples = self.samples.clone();
            }
            let output = self.output(name);
            let outcome =
                offline::render(&runtime, &model, &self.input, &output, &options, progress)?;
            return Ok(Ending::Written(output, outcome.remarks));
        }
        let (name, models, controls) = self.instruments()?;
        let (own, output) = (AudioReader::open(&self.input)?.format(), self.output(&name));
        let conversion = Conversion {
            rate: (own.rate < LEAST_RATE).then_some(FULL_BAND_RATE),
            channels: (own.channels == 1).then_some(2),
            is_melody: controls.mode.is_monophonic(),
        };
        let mut reader = AudioReader::open_as(&self.input, conversion)?;
        let (total, mut done) = (reader.declared_frames().unwrap_or(u64::MAX).max(1), 0);
        let (examples, samples) = (self.examples.clone(), self.samples.clone());
        let stream = Stream { runtime, models, examples, samples, depth: None, tail: true };
        let mut outcome = stream.render(controls, &mut reader, &output, |frames| {
            done += frames;
            advance(progress, done as f32 / total as f32)
        })?;
        let advice =
            "most of it gave no note; check the Gate, and whether it is a melody, chords or drums";
        outcome.remarks.extend(outcome.unplayed.map(|_| advice.into()));
        Ok(Ending::Written(output, outcome.remarks))
    }

    /// (the sound's name, its models, the controls that choose among them).
    fn instruments(&self) -> Result<(PathBuf, Vec<Model>, Controls), Error> {
        let (mut controls, mut models) = (self.controls, Vec::new());
        controls.bypass = false;
        match (controls.mode.kind(), &self.sound) {
            (ModeKind::Drums, Sound::Current) => return Ok(("drums".into(), models, controls)),
            (ModeKind::Drums, _) => controls.mode = Mode::Melody,
            (ModeKind::Melody | ModeKind::Chords, _) => {}
        }
        let name;
        (name, controls.instrument) = match &self.sound {
            Sound::Current => self.load(controls.instrument, &mut models)?,
            Sound::Slot(slot) => self.load(*slot, &mut models)?,
            Sound::Named(file) => {
                (file.clone(), InstrumentChoice::File(file.clone()).load(&mut models)?)
            }
        };
        if self.sound == Sound::Current && controls.morph > 0.0 {
            controls.morph_to = self.load(controls.morph_to, &mut models)?.1;
        } else {
            (controls.morph, controls.morph_to) = (0.0, models.len());
        }
        Ok((name, models, controls))
    }

    /// Adds a slot's models to `models`. Returns (its name, the slot that selects it there).
    fn load(&self, slot: usize, models: &mut Vec<Model>) -> Result<(PathBuf, usize), Error> {
        if let Some(name) = InstrumentChoice::name_of(slot) {
            return Ok((name.into(), InstrumentChoice::BuiltIn(slot).load(models)?));
        }
        let index = user_index(slot).ok_or("an empty slot is chosen as an instrument".to_owned());
        let file = index.and_then(|index| self.user_models.named_bytes(index));
        let (name, bytes) = file.map_err(Error::Options)?;
        models.push(Model::from_bytes(&name, &bytes)?);
        Ok((name.into(), models.len() - 1))
    }

    /// `INPUT-MODEL.wav`, with a number added if that name is taken.
    fn output(&self, model: &Path) -> PathBuf {
        let model = model.file_stem().unwrap_or_default().to_string_lossy();
        let wanted = suffixed(&self.input.with_extension("wav"), &model);
        if OutputFile::create(&free_path(&wanted)).is_ok() {
            return free_path(&wanted);
        }
        // Sample libraries are often read-only. If this fails too, the render reports the error.
        let _ = std::fs::create_dir_all(&self.folder);
        free_path(&self.folder.join(wanted.file_name().unwrap_or_default()))
    }
}
