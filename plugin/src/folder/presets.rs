//! Loads and saves a user's preset, with the models that it names.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use timbrel_engine::internal::library::{self, read_small};
use timbrel_engine::internal::presets::PresetValues;
use timbrel_engine::internal::{InstrumentChoice, file_name, free_path};
use timbrel_engine::{Controls, OutputFile};

use crate::slots::{USER_SLOTS, user_index};
use crate::user_models::{Contents, UserModels};

/// Reads a preset, and puts its models into the project. In the result, each instrument is a slot.
/// After an error the project is unchanged.
pub fn load(path: &Path, folder: &Path, user_models: &UserModels) -> Result<PresetValues> {
    let mut preset = PresetValues::parse(path, &read_small(path)?)?;
    let (before, mut taken) = (user_models.contents(), None);
    for instrument in preset.instruments.iter_mut().flatten() {
        let Some(model) = instrument.file() else { continue };
        let opened = match PresetValues::find_model(model, path, folder) {
            Ok(file) => user_models.open_anywhere(&file, taken),
            Err(missing) => in_project(model, user_models).ok_or(missing.to_string()),
        };
        let index = opened.map_err(|cause| {
            user_models.put(before.clone());
            user_models.load_changed();
            anyhow!(cause)
        })?;
        (*instrument, taken) = (InstrumentChoice::BuiltIn(USER_SLOTS[index]), Some(index));
    }
    Ok(preset)
}

/// The user slot that holds a model of this name.
pub fn in_project(model: &Path, user_models: &UserModels) -> Option<usize> {
    let name = model.file_stem()?.to_str()?;
    user_models.labels().iter().position(|label| label.as_ref().is_some_and(|it| it.name == name))
}

/// The contents of a preset of `controls`, for the file `path`.
pub fn contents(
    controls: Controls,
    path: &Path,
    folder: &Path,
    project: &Contents,
) -> Result<String> {
    let slots = [controls.instrument, controls.morph_to];
    let named = slots.map(|slot| match user_index(slot) {
        Some(_) => Some(InstrumentChoice::File(PathBuf::new())),
        None => InstrumentChoice::name_of(slot).map(|_| InstrumentChoice::BuiltIn(slot)),
    });
    let mut preset = PresetValues::of(controls, named).map_err(|cause| anyhow!(cause))?;
    for (instrument, slot) in preset.instruments.iter_mut().zip(slots) {
        if let (Some(InstrumentChoice::File(file)), Some(index)) = (instrument, user_index(slot)) {
            let (name, bytes) = project.named_bytes(index).map_err(|cause| anyhow!(cause))?;
            *file = in_folder(&name, &bytes, folder)?;
        }
    }
    Ok(preset.to_json(path, folder))
}

/// The file in the user's folder that is this model. If there is none, one is written, so that the
/// preset also works in other projects.
fn in_folder(name: &str, bytes: &[u8], folder: &Path) -> Result<PathBuf> {
    let is_it = |path: &PathBuf| {
        path.metadata().is_ok_and(|it| it.len() == bytes.len() as u64)
            && std::fs::read(path).is_ok_and(|found| found == bytes)
    };
    let mut models = library::models(folder);
    models.sort_by_key(|path| !path.ends_with(name));
    if let Some(found) = models.into_iter().find(is_it) {
        return Ok(found);
    }
    let stem = file_name(&Path::new(name).file_stem().unwrap_or_default().to_string_lossy());
    let path = free_path(
        &folder.join(format!("{}.timbrel", if stem.is_empty() { "Model" } else { &stem })),
    );
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    OutputFile::write(&path, bytes)?;
    Ok(path)
}
