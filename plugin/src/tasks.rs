//! The editor's slow work, done on nice-plug's background thread.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use crossbeam::channel::Sender;
use timbrel_engine::Controls;
use timbrel_engine::internal::drums::Sample;
use timbrel_engine::internal::presets::PresetValues;
use timbrel_engine::internal::take::Take;

use crate::folder::{Catalogue, FileChange, Settings, presets};
use crate::jobs::listing::{self, Listing, Place};
use crate::jobs::take_files::{self, Export};
use crate::user_models::{Contents, UserModels};

pub enum Work {
    Scan,
    /// Loads a model into a user slot.
    Open(usize, PathBuf),
    /// Gives the engine the models that the project now holds.
    LoadModels,
    LoadPreset(PathBuf),
    /// Saves a preset. It replaces only a file that has the given contents.
    SavePreset(PathBuf, Option<Arc<[u8]>>, Box<Controls>),
    Change(Vec<FileChange>),
    /// Makes the changes of an undo or a redo.
    Replay(Vec<FileChange>),
    RememberZoom(u16),
    /// Reads a take's file or a MIDI file.
    OpenTake(PathBuf),
    SaveTake(Export),
    /// Reads a sample for a drum.
    OpenSample(usize, PathBuf),
    /// Lists a location for a dialog. The function says which files to show.
    List(Place, fn(&Path) -> bool),
}

pub enum Outcome {
    Scanned(Catalogue),
    /// The user slot, and the project's models as they were before.
    Opened(usize, Contents),
    /// The preset's file, what it sets, and the project's models as they were before.
    LoadedPreset(PathBuf, Box<PresetValues>, Contents),
    Changed(Vec<FileChange>),
    /// The file, its take, and what the user should know about it.
    OpenedTake(PathBuf, Take, Vec<String>),
    SavedTake(PathBuf),
    /// The drum, its sample, and what the user should know about it.
    OpenedSample(usize, Sample, Vec<String>),
    Failed(String),
    Listed(Listing),
}

/// The work to do, the user's folder, and the channel for the outcomes.
pub struct Task(pub(crate) Work, pub(crate) PathBuf, pub(crate) Sender<Outcome>);

/// Runs a task on another thread.
pub type Spawn = Box<dyn Fn(Task) + Send>;

impl Task {
    pub(crate) fn run(self, user_models: &UserModels) {
        let Self(work, folder, outcomes) = self;
        // The editor may be gone.
        let report = |outcome| _ = outcomes.send(outcome);
        let scans =
            matches!(work, Work::Scan | Work::SavePreset(..) | Work::Change(_) | Work::Replay(_));
        if let Err(cause) = perform(work, &folder, user_models, &report) {
            report(Outcome::Failed(format!("{cause:#}")));
        }
        if scans {
            report(Outcome::Scanned(Catalogue::scan(&folder)));
        }
    }
}

fn perform(
    work: Work,
    folder: &Path,
    user_models: &UserModels,
    report: &dyn Fn(Outcome),
) -> Result<()> {
    let before = user_models.contents();
    match work {
        Work::Scan => {}
        Work::Open(index, path) => {
            user_models.open(index, &path).map_err(|cause| anyhow!(cause))?;
            report(Outcome::Opened(index, before));
        }
        Work::LoadModels => user_models.load_changed(),
        Work::LoadPreset(path) => {
            let preset = presets::load(&path, folder, user_models)?;
            report(Outcome::LoadedPreset(path, preset.into(), before));
        }
        Work::SavePreset(path, replaced, controls) => {
            let text = presets::contents(*controls, &path, folder, &before)?;
            let change = FileChange::Write(path, [replaced, Some(text.as_bytes().into())]);
            return perform(Work::Change(vec![change]), folder, user_models, report);
        }
        Work::Change(changes) => {
            // Those that were made are reported together, as one step to undo.
            let mut made = Vec::new();
            let result =
                changes.into_iter().try_for_each(|it| it.make(folder).map(|()| made.push(it)));
            report(Outcome::Changed(made));
            result?;
        }
        Work::Replay(changes) => changes.iter().try_for_each(|change| change.make(folder))?,
        Work::RememberZoom(percent) => Settings::update(folder, |it| it.zoom_percent = percent)?,
        Work::OpenTake(path) => {
            let (take, remarks) = take_files::open(&path)?;
            report(Outcome::OpenedTake(path, take, remarks));
        }
        Work::SaveTake(export) => report(Outcome::SavedTake(export.write(folder)?)),
        Work::OpenSample(drum, path) => {
            let (sample, remarks) = Sample::open(&path)?;
            report(Outcome::OpenedSample(drum, sample, remarks));
        }
        Work::List(place, fits) => report(Outcome::Listed(listing::list(place, fits))),
    }
    Ok(())
}

/// Starts the editor's work, and holds the channel for its outcomes.
pub struct Background {
    pub spawn: Spawn,
    /// The user's Timbrel folder.
    pub folder: PathBuf,
    pub outcomes: Sender<Outcome>,
}

impl Background {
    pub fn start(&self, work: Work) {
        self.start_for(work, self.outcomes.clone());
    }

    /// Like [`Self::start`], with another channel.
    pub fn start_for(&self, work: Work, outcomes: Sender<Outcome>) {
        (self.spawn)(Task(work, self.folder.clone(), outcomes));
    }
}
