//! The models and presets that the editor lists.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use timbrel_engine::internal::library::{self, read_small};
use timbrel_engine::internal::presets::{
    PRESET_FOLDER, PresetValues, factory_presets, preset_files,
};

use super::settings::Settings;

/// The category of the user's presets.
pub const YOURS: &str = "Yours";
/// A bound on the files that a scan reads, in case the folder holds or links to a whole disk.
const MOST_PRESETS: usize = 5000;

/// A factory preset, or one of the user's.
pub struct Entry {
    pub name: String,
    pub category: &'static str,
    /// `None` for a factory preset.
    pub path: Option<PathBuf>,
    /// What the file held when it was scanned.
    pub contents: Option<Arc<[u8]>>,
    /// What it sets, or why it cannot be used.
    pub values: Result<PresetValues, String>,
}

pub struct Catalogue {
    pub models: Vec<PathBuf>,
    /// The factory's by category, and then the user's.
    pub presets: Vec<Entry>,
    pub settings: Settings,
    /// Why the settings are the defaults, if their file cannot be read.
    pub fault: Option<String>,
}

impl Default for Catalogue {
    fn default() -> Self {
        let all = factory_presets();
        let entries = all.iter().map(|preset| Entry {
            name: preset.name.clone(),
            category: &preset.category,
            path: None,
            contents: None,
            values: Ok(preset.values.clone()),
        });
        let mut presets = Vec::from_iter(entries);
        presets.sort_by_key(|entry| all.iter().position(|it| it.category == entry.category));
        Self { models: Vec::new(), presets, settings: Settings::default(), fault: None }
    }
}

impl Catalogue {
    pub fn scan(folder: &Path) -> Self {
        let mut catalogue = Self { models: library::models(folder), ..Self::default() };
        for path in preset_files(folder).into_iter().take(MOST_PRESETS) {
            let contents =
                read_small(&path).map(Arc::<[u8]>::from).map_err(|error| error.to_string());
            let parse = |contents: Arc<[u8]>| {
                PresetValues::parse(&path, &contents).map_err(|error| error.to_string())
            };
            let values = contents.clone().and_then(parse);
            // Outside the presets' own folder, JSON that does not parse is probably something else.
            if values.is_ok() || path.starts_with(folder.join(PRESET_FOLDER)) {
                let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
                let (path, contents) = (Some(path), contents.ok());
                catalogue.presets.push(Entry { name, category: YOURS, path, contents, values });
            }
        }
        match Settings::read(folder) {
            Ok(settings) => catalogue.settings = settings,
            Err(cause) => catalogue.fault = Some(format!("{cause:#}")),
        }
        catalogue
    }
}
