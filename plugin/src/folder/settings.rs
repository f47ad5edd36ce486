//! The settings that all of a user's instances share: the zoom, and the favourite presets.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use timbrel_engine::OutputFile;
use timbrel_engine::internal::library::{SETTINGS_FILE, read_small, without_byte_order_mark};

const VERSION: u64 = 1;
pub const ZOOMS_PERCENT: [u16; 7] = [75, 90, 100, 125, 150, 175, 200];

#[derive(Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    version: u64,
    pub zoom_percent: u16,
    /// The presets' names.
    pub favourites: BTreeSet<String>,
    /// What a newer Timbrel saved beside these.
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: VERSION,
            zoom_percent: 100,
            favourites: BTreeSet::new(),
            unknown: Map::new(),
        }
    }
}

impl Settings {
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(SETTINGS_FILE);
        if !path.exists() {
            return Ok(Self::default());
        }
        let (bytes, shown) = (read_small(&path)?, path.display());
        let damaged = || format!("{shown} is damaged, and is left as it is");
        let all: Value =
            serde_json::from_slice(without_byte_order_mark(&bytes)).with_context(damaged)?;
        let is_known = all["version"].as_u64().is_none_or(|version| version <= VERSION);
        ensure!(is_known, "{shown} needs a newer Timbrel, and is left as it is");
        Self::deserialize(all).with_context(damaged)
    }

    /// Reads the file afresh, as another instance may have changed it, and writes it with `edit` made.
    pub fn update(folder: &Path, edit: impl FnOnce(&mut Self)) -> Result<()> {
        let mut settings = Self::read(folder)?;
        edit(&mut settings);
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(OutputFile::write(&folder.join(SETTINGS_FILE), &serde_json::to_vec_pretty(&settings)?)?)
    }

    pub fn zoom(&self) -> f32 {
        let [least, .., most] = ZOOMS_PERCENT;
        f32::from(self.zoom_percent.clamp(least, most)) / 100.0
    }
}
