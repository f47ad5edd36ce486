//! The list of presets as the user has filtered it, and what can be done with one.

use std::path::{Path, PathBuf};

use timbrel_engine::internal::presets::{PresetValues, preset_path};
use timbrel_engine::internal::{InstrumentChoice, ModeKind, typed};

use super::edits::{Edits, Setting};
use crate::folder::{Catalogue, Entry, FileChange, presets};
use crate::params::Chooser;
use crate::slots::{self, USER_SLOTS};
use crate::tasks::Work;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Filter {
    #[default]
    All,
    Favourites,
    Category(&'static str),
}

#[derive(Default)]
pub struct Presets {
    pub filter: Filter,
    pub search: String,
    /// The user's preset that was chosen last, until it has loaded. If it could not be loaded,
    /// the next step goes on from it all the same.
    attempted: Option<PathBuf>,
}

impl Presets {
    /// The presets that the filter lets through, and that have every word of the search.
    pub fn listed<'a>(&self, catalogue: &'a Catalogue) -> Vec<&'a Entry> {
        let search = self.search.to_lowercase();
        let passes = |entry: &&Entry| match self.filter {
            Filter::All => true,
            Filter::Favourites => catalogue.settings.favourites.contains(&entry.name),
            Filter::Category(category) => entry.category == category,
        };
        let is_found = |entry: &&Entry| {
            let words =
                || format!("{} {} {}", entry.name, entry.category, summary(entry)).to_lowercase();
            search.split_whitespace().all(|word| words().contains(word))
        };
        catalogue.presets.iter().filter(passes).filter(is_found).collect()
    }

    /// Chooses the next listed preset, or the one before. Those that cannot be used are passed over.
    pub fn step(&mut self, forwards: bool, catalogue: &Catalogue, edits: &mut Edits) {
        let mut usable = self.listed(catalogue);
        if usable.is_empty() {
            usable.extend(&catalogue.presets);
        }
        usable.retain(|entry| entry.values.is_ok());
        if !forwards {
            usable.reverse();
        }
        let attempted =
            catalogue.presets.iter().find(|it| it.path.is_some() && it.path == self.attempted);
        let now = attempted.or(current(catalogue, edits).map(|(entry, _)| entry));
        let after =
            usable.iter().position(|&entry| now.is_some_and(|now| std::ptr::eq(now, entry)));
        if let Some(next) = usable.get(after.map_or(0, |n| n + 1)).or(usable.first()) {
            self.choose(next, edits);
        }
    }

    /// A user's preset is read again first, on the background thread.
    pub fn choose(&mut self, entry: &Entry, edits: &mut Edits) {
        self.attempted.clone_from(&entry.path);
        match (&entry.path, &entry.values) {
            (Some(path), _) => edits.background.start(Work::LoadPreset(path.clone())),
            (None, Ok(values)) => apply(values, (entry.name.clone(), None), edits),
            (None, Err(_)) => {}
        }
    }

    /// Sets the parameters of a user's preset that the background thread has read.
    pub fn loaded(&mut self, path: PathBuf, values: &PresetValues, edits: &mut Edits) {
        self.attempted.take_if(|attempted| *attempted == path);
        apply(values, (stem(&path), Some(path)), edits);
    }
}

/// What a preset plays, in a few words.
pub fn summary(entry: &Entry) -> String {
    let Ok(values) = &entry.values else { return "Cannot be used".into() };
    let instrument = match &values.instruments[0] {
        Some(InstrumentChoice::BuiltIn(slot)) => slots::name(*slot).unwrap_or_default(),
        Some(InstrumentChoice::File(path)) => stem(path),
        None => String::new(),
    };
    match values.mode().kind() {
        ModeKind::Melody => format!("Melody on {instrument}"),
        ModeKind::Chords => format!("Chords on {instrument}"),
        ModeKind::Drums => "Drums".into(),
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// The preset that the settings are, or else the one that was chosen last, with whether they differ
/// from it.
pub fn current<'a>(catalogue: &'a Catalogue, edits: &Edits) -> Option<(&'a Entry, bool)> {
    let is_chosen =
        |entry: &&Entry| edits.preset().is_some_and(|it| it.0 == entry.name && it.1 == entry.path);
    let chosen = catalogue.presets.iter().find(is_chosen);
    let is_set = |entry: &&Entry| entry.values.as_ref().is_ok_and(|values| is_set(values, edits));
    let set = chosen.into_iter().chain(&catalogue.presets).find(is_set);
    set.map(|entry| (entry, false)).or(chosen.map(|entry| (entry, true)))
}

fn is_set(values: &PresetValues, edits: &Edits) -> bool {
    let parameters = &edits.parameters;
    let is_chosen = |(instrument, chooser): (&Option<InstrumentChoice>, Chooser)| match instrument {
        Some(InstrumentChoice::BuiltIn(slot)) => chooser.slot() == *slot,
        Some(InstrumentChoice::File(model)) => {
            presets::in_project(model, &parameters.user_models.0)
                .is_some_and(|index| chooser.slot() == USER_SLOTS[index])
        }
        None => true,
    };
    values.instruments.iter().zip(parameters.choosers()).all(is_chosen)
        && parameters
            .preset_shares(&parameters.role.starting(values.apply(parameters.controls())))
            .all(|share| edits.has(edits.rounded(share)))
}

/// Sets the parameters. Each of the preset's instruments has to be a slot.
fn apply(values: &PresetValues, chosen: (String, Option<PathBuf>), edits: &mut Edits) {
    let parameters = edits.parameters.clone();
    edits.set(
        parameters.preset_shares(&parameters.role.starting(values.apply(parameters.controls()))),
    );
    for (which, instrument) in values.instruments.iter().enumerate() {
        if let Some(InstrumentChoice::BuiltIn(slot)) = instrument {
            edits.choose(which, *slot);
        }
    }
    edits.change(Setting::Preset(Some(chosen)));
}

/// The user's preset that saving under this name would replace.
pub fn named<'a>(name: &str, catalogue: &'a Catalogue) -> Option<&'a Entry> {
    catalogue.presets.iter().find(|entry| entry.path.is_some() && typed(&entry.name) == typed(name))
}

pub fn save(name: &str, catalogue: &Catalogue, edits: &Edits) -> Result<(), String> {
    let (path, replaced) = match named(name, catalogue) {
        Some(Entry { path: Some(path), contents, .. }) => (path.clone(), contents.clone()),
        _ => (preset_path(&edits.background.folder, name)?, None),
    };
    edits.background.start(Work::SavePreset(path, replaced, edits.parameters.controls().into()));
    Ok(())
}

pub fn rename(
    entry: &Entry,
    name: &str,
    catalogue: &Catalogue,
    edits: &Edits,
) -> Result<(), String> {
    let (Some(from), true) = (&entry.path, name.trim() != entry.name) else { return Ok(()) };
    if let Some(other) = named(name, catalogue).filter(|other| other.path != entry.path) {
        return Err(format!("you have a preset named {} already", other.name));
    }
    let to = from.with_file_name(
        preset_path(&edits.background.folder, name)?.file_name().unwrap_or_default(),
    );
    let mut changes = vec![FileChange::Rename([from.clone(), to.clone()])];
    if catalogue.settings.favourites.contains(&entry.name) {
        changes.extend([
            FileChange::Favourite(stem(&to), true),
            FileChange::Favourite(entry.name.clone(), false),
        ]);
    }
    edits.background.start(Work::Change(changes));
    Ok(())
}

pub fn delete(entry: &Entry, edits: &Edits) {
    let deletion = |path: &PathBuf| FileChange::Write(path.clone(), [entry.contents.clone(), None]);
    edits.background.start(Work::Change(entry.path.iter().map(deletion).collect()));
}

/// Records changes that were made to the user's presets. Returns what to tell the user, if anything.
pub fn note(changes: Vec<FileChange>, edits: &mut Edits) -> Option<String> {
    let chosen = |path: &PathBuf| Setting::Preset(Some((stem(path), Some(path.clone()))));
    let news = match changes.first()? {
        FileChange::Write(path, [_, None]) => {
            Some(format!("Deleted {}. Undo brings it back.", stem(path)))
        }
        FileChange::Write(path, _) => {
            edits.change(chosen(path));
            Some(format!("Saved {}.", stem(path)))
        }
        FileChange::Rename([from, to])
            if edits.preset().is_some_and(|it| it.1.as_ref() == Some(from)) =>
        {
            edits.change(chosen(to));
            None
        }
        FileChange::Rename(_) | FileChange::Favourite(..) => None,
    };
    edits.note_files(changes);
    news
}
