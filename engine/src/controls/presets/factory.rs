//! The factory presets, from `assets/presets.json`.

use std::sync::LazyLock;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::json::{self, VERSION};
use super::values::PresetValues;
use crate::files::names::typed;

/// A preset that comes with Timbrel.
pub struct FactoryPreset {
    /// The name that users see.
    pub name: String,
    /// The heading that the editor lists it under.
    pub category: String,
    /// What it sets.
    pub values: PresetValues,
}

#[derive(Deserialize)]
struct Entry {
    name: String,
    category: String,
    /// The contents of a preset's file, but for its version.
    #[serde(flatten)]
    contents: Map<String, Value>,
}

fn read() -> Result<Vec<FactoryPreset>, String> {
    let entries: Vec<Entry> = serde_json::from_str(include_str!("../../../../assets/presets.json"))
        .map_err(|cause| cause.to_string())?;
    let preset = |Entry { name, category, mut contents }| {
        contents.insert("version".into(), VERSION.into());
        let values = json::parse(Value::from(contents).to_string().as_bytes())?;
        Ok(FactoryPreset { name, category, values })
    };
    entries.into_iter().map(preset).collect()
}

/// Every factory preset.
pub fn factory_presets() -> &'static [FactoryPreset] {
    static ALL: LazyLock<Vec<FactoryPreset>> =
        LazyLock::new(|| read().expect("a test reads every factory preset"));
    &ALL
}

/// The factory preset of this name, however it is typed.
pub fn factory_preset(name: &str) -> Option<&'static FactoryPreset> {
    let exact = factory_presets().iter().find(|preset| preset.name == name);
    exact.or_else(|| factory_presets().iter().find(|preset| typed(&preset.name) == typed(name)))
}
