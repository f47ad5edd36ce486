//! Presets on disk.

use std::path::{Path, PathBuf};

use super::factory::factory_preset;
use super::instrument::InstrumentChoice;
use super::json;
use super::values::PresetValues;
use crate::error::{Error, Result};
use crate::files::library::{self, SETTINGS_FILE, is_json};
use crate::files::names::{FILE_NAME_RULE, file_name};

/// The subfolder of the user's folder that presets are saved in.
pub const PRESET_FOLDER: &str = "Presets";

/// Every file under the user's folder that may be a preset.
pub fn preset_files(folder: &Path) -> Vec<PathBuf> {
    library::scan(folder, |path| is_json(path) && path != folder.join(SETTINGS_FILE))
}

/// The file for a new preset in the user's folder, or why a preset cannot have that name.
pub fn preset_path(folder: &Path, name: &str) -> std::result::Result<PathBuf, String> {
    let name = name.trim();
    if name.is_empty() {
        return Err("a preset needs a name".into());
    } else if let Some(preset) = factory_preset(name) {
        return Err(format!("{} is a factory preset; choose another name", preset.name));
    } else if file_name(name) != name {
        return Err(format!("a preset's name is a file's: {}", FILE_NAME_RULE));
    }
    Ok(folder.join(PRESET_FOLDER).join(format!("{name}.json")))
}

/// Reads a preset's file, and finds the models that it names. `folder` is the user's.
pub fn read_preset(path: &Path, folder: &Path) -> Result<PresetValues> {
    let mut preset = PresetValues::parse(path, &library::read_small(path)?)?;
    for instrument in preset.instruments.iter_mut().flatten() {
        if let InstrumentChoice::File(model) = instrument {
            *model = PresetValues::find_model(model, path, folder)?;
        }
    }
    Ok(preset)
}

impl PresetValues {
    /// Reads the contents of the file `path`. The models' paths are left as they are written.
    pub fn parse(path: &Path, contents: &[u8]) -> Result<Self> {
        json::parse(contents).map_err(|cause| Error::Preset { path: path.into(), cause })
    }

    /// The file of a model that the preset at `path` names. It is looked for beside the preset and
    /// in the user's `folder`, and then by its name alone, in case it has been moved.
    pub fn find_model(model: &Path, path: &Path, folder: &Path) -> Result<PathBuf> {
        let (beside, name) = (path.parent().unwrap_or(path), model.file_name().unwrap_or_default());
        let places = [beside.join(model), folder.join(model), beside.join(name)];
        let fail = |cause| Error::Preset { path: path.into(), cause };
        if let Some(found) = places.into_iter().find(|place| place.is_file()) {
            return Ok(found);
        }
        library::find(folder, name.as_ref(), &library::models(folder)).map_err(fail)?.ok_or_else(
            || {
                fail(format!(
                    "its model {} is not beside it, nor in {}",
                    model.display(),
                    folder.display()
                ))
            },
        )
    }

    /// The contents for the file `path`. A model under the user's `folder` or under the preset's own
    /// is named relative to it, so that the two can move to another computer.
    pub fn to_json(&self, path: &Path, folder: &Path) -> String {
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
        let (folder, path) = (absolute(folder), absolute(path));
        json::write(self, |model| {
            let model = absolute(model);
            let roots = [&folder, path.parent().unwrap_or(&path)];
            let within = roots.into_iter().find_map(|root| model.strip_prefix(root).ok());
            let text =
                within.unwrap_or(&model).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
            // Without its extension, a bare name would be taken for a built-in instrument's.
            if library::is_model(&model) || text.contains('/') { text } else { format!("./{text}") }
        })
    }
}
