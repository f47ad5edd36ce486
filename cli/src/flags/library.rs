//! The flags' values that may name something in the user's Timbrel folder.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use timbrel_engine::internal::presets::{
    PresetValues, factory_preset, factory_presets, preset_files, preset_path, read_preset,
};
use timbrel_engine::internal::{InstrumentChoice, library, printable, typed};
use timbrel_engine::model::OfflineModel;

/// Whether `name` selects a model or a section that is built in.
pub fn is_built_in(name: &Path) -> bool {
    InstrumentChoice::named(name).file().is_none()
        || OfflineModel::shipped_names().any(|it| name.as_os_str().eq_ignore_ascii_case(it))
}

/// A parser whose complaints, which may quote files, have no control characters.
fn parser<T: Clone + Send + Sync + 'static>(
    parse: fn(PathBuf) -> Result<T, String>,
) -> impl TypedValueParser<Value = T> {
    PathBufValueParser::new().try_map(move |name| parse(name).map_err(|cause| printable(&cause)))
}

/// A model's name or file. One that is neither built in nor a file is looked for in the user's folder.
pub fn model() -> impl TypedValueParser<Value = PathBuf> {
    parser(find_model)
}

pub fn find_model(name: PathBuf) -> Result<PathBuf, String> {
    if is_built_in(&name) || (name.exists() && !name.is_dir()) {
        return Ok(name);
    }
    let folder = library::folder();
    Ok(library::find(&folder, &name, &library::models(&folder))?.unwrap_or(name))
}

#[derive(Clone)]
pub struct Preset {
    pub values: PresetValues,
    /// `None` for a factory preset.
    pub file: Option<PathBuf>,
}

/// A factory preset's name, a file, or the name of a preset in the user's folder.
pub fn preset() -> impl TypedValueParser<Value = Preset> {
    parser(|name| {
        if let Some(preset) = factory_preset(&name.to_string_lossy()) {
            return Ok(Preset { values: preset.values.clone(), file: None });
        }
        let folder = library::folder();
        let own = if name.is_file() { Vec::new() } else { preset_files(&folder) };
        let file = match library::find(&folder, &name, &own)? {
            Some(file) => file,
            None if name.is_file() || is_a_path(&name) => name,
            None => {
                let own = own.iter().filter_map(|file| file.file_stem()?.to_str());
                let all = factory_presets().iter().map(|it| &*it.name).chain(own);
                let all = Vec::from_iter(all.map(typed)).join(", ");
                return Err(format!("expected a preset's file, or one of {all}"));
            }
        };
        let values = read_preset(&file, &folder).map_err(|error| error.to_string())?;
        Ok(Preset { values, file: Some(file) })
    })
}

/// Where to save a preset. A bare name goes to the user's folder.
pub fn new_preset() -> impl TypedValueParser<Value = PathBuf> {
    parser(|name| match is_a_path(&name) {
        true => Ok(name),
        false => preset_path(&library::folder(), &name.to_string_lossy()),
    })
}

/// Whether `name` has a folder or an extension. The end of `Take 1.2` is no extension.
fn is_a_path(name: &Path) -> bool {
    let extension = name.extension().map_or(&[][..], |it| it.as_encoded_bytes());
    let is_extension = extension.first().is_some_and(u8::is_ascii_alphabetic)
        && extension.iter().all(u8::is_ascii_alphanumeric);
    is_extension || name.to_string_lossy().contains(std::path::is_separator)
}
