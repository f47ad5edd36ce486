//! A preset as JSON. `docs/manual/presets.md` describes the format.

use std::path::Path;

use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::instrument::InstrumentChoice;
use super::values::{PresetValues, are_heard, held};
use crate::controls::drums::{
    DRUM_LEVEL_DB, DRUM_PAN, DRUM_TUNING, DrumControls, KITS, PADS, SOURCES,
};
use crate::controls::row::Values;
use crate::controls::table::{Control, Controls, TABLE};
use crate::files::library::{is_model, without_byte_order_mark};

pub(super) const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    version: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    instrument: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    morph_to: Option<String>,
    #[serde(default)]
    controls: Entries,
    #[serde(skip_serializing_if = "Option::is_none")]
    drums: Option<StoredDrums>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredDrums {
    kit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<String>,
    #[serde(default)]
    levels: Entries,
    #[serde(default)]
    tunings: Entries,
    #[serde(default, skip_serializing_if = "Entries::is_empty")]
    pans: Entries,
}

/// An object that keeps its order, and refuses a key that is given twice.
#[derive(Default)]
struct Entries(Vec<(String, Value)>);

impl Entries {
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Serialize for Entries {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<'de> Deserialize<'de> for Entries {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Entries {
    type Value = Self;

    fn expecting(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        to.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry::<String, Value>()? {
            if self.0.iter().any(|(earlier, _)| *earlier == key) {
                return Err(A::Error::custom(format!("`{key}` is given twice")));
            }
            self.0.push((key, value));
        }
        Ok(self)
    }
}

/// Reads a preset, or says what is wrong with it. Its models' paths are left as they are written.
pub(super) fn parse(bytes: &[u8]) -> Result<PresetValues, String> {
    let (bytes, damaged) =
        (without_byte_order_mark(bytes), |cause| format!("it is damaged: {cause}"));
    let whole: Value = serde_json::from_slice(bytes).map_err(damaged)?;
    match whole["version"].as_u64() {
        Some(VERSION) => {}
        Some(newer) if newer > VERSION => {
            return Err(format!(
                "it needs a newer Timbrel: it is version {newer}, and this one reads up to {VERSION}"
            ));
        }
        _ => return Err(format!("it is damaged, or not a preset: its `version` is not {VERSION}")),
    }
    let stored: Stored = serde_json::from_slice(bytes).map_err(damaged)?;
    let mut controls = Controls::default();
    for (id, value) in &stored.controls.0 {
        let control = match TABLE.iter().find(|control| control.row.id == id) {
            Some(control) if !control.row.is_kept_by_presets => control,
            Some(_) => {
                return Err(format!("`{id}` belongs to the track or the song, not to a preset"));
            }
            None => return Err(format!("`{id}` is not a control, or needs a newer Timbrel")),
        };
        control.set(&mut controls, control_value(control, value)?);
    }
    let [is_played, is_morphed] = are_heard(&controls);
    let instruments = [
        instrument("instrument", stored.instrument, is_played)?,
        instrument("morph_to", stored.morph_to, is_morphed)?,
    ];
    let source = stored.drums.as_ref().and_then(|drums| drums.source.as_deref());
    let source = source.map(|name| choice("source", name, &SOURCES)).transpose()?;
    let drums = stored.drums.map(drums).transpose()?;
    Ok(PresetValues { instruments, controls, drums, source })
}

fn instrument(
    key: &str,
    name: Option<String>,
    is_needed: bool,
) -> Result<Option<InstrumentChoice>, String> {
    match name.as_deref().map(|name| (name, InstrumentChoice::named(Path::new(name)))) {
        None if is_needed => Err(format!("it names no `{key}`")),
        Some((name, InstrumentChoice::File(path))) if !is_model(&path) && !name.contains('/') => {
            Err(format!(
                "`{name}` is not a built-in instrument or a .timbrel file, or needs a newer Timbrel"
            ))
        }
        named => Ok(named.map(|named| named.1)),
    }
}

fn control_value(control: &Control, value: &Value) -> Result<f32, String> {
    let id = control.row.id;
    match control.row.values {
        Values::Number { range, .. } => number(id, value, range),
        Values::Choice(names) => {
            let text = value.as_str().map_or_else(|| value.to_string(), Into::into);
            let position = control.row.parse_choice(&text).map(|position| position as f32);
            position.ok_or_else(|| not_one_of(id, &text, names))
        }
        Values::Switch => {
            value.as_bool().map(f32::from).ok_or(format!("`{id}` is {value}, not true or false"))
        }
    }
}

fn number(key: &str, value: &Value, [least, most]: [f32; 2]) -> Result<f32, String> {
    let number = value.as_f64().map(|it| it as f32).filter(|it| (least..=most).contains(it));
    number.ok_or_else(|| format!("`{key}` is {value}, not a number from {least} to {most}"))
}

fn choice<T: Copy>(key: &str, name: &str, all: &[(&str, T)]) -> Result<T, String> {
    let found = all.iter().find(|one| one.0.eq_ignore_ascii_case(name.trim())).map(|one| one.1);
    found.ok_or_else(|| not_one_of(key, name, &Vec::from_iter(all.iter().map(|one| one.0))))
}

fn not_one_of(key: &str, text: &str, names: &[&str]) -> String {
    format!("`{key}` is {text}, not one of {}", names.join(", "))
}

fn drums(stored: StoredDrums) -> Result<DrumControls, String> {
    let each = |entries: Entries, range| {
        let mut values = [0.0; PADS.len()];
        for (name, value) in entries.0 {
            let drum = PADS.iter().position(|pad| *pad == name);
            values[drum.ok_or_else(|| not_one_of("a drum", &name, &PADS))?] =
                number(&name, &value, range)?;
        }
        Ok::<_, String>(values)
    };
    Ok(DrumControls {
        kit: stored.kit.map(|name| choice("kit", &name, &KITS)).transpose()?,
        levels_db: each(stored.levels, DRUM_LEVEL_DB)?,
        tunings: each(stored.tunings, DRUM_TUNING)?,
        pans: each(stored.pans, DRUM_PAN)?,
        ..DrumControls::default()
    })
}

/// The preset's text. `path_of` gives the way that a user's model is written.
pub(super) fn write(preset: &PresetValues, path_of: impl Fn(&Path) -> String) -> String {
    // Through its shortest text, as 0.3 would otherwise be written as 0.30000001192092896.
    let number = |value: f32| Value::from(value.to_string().parse::<f64>().unwrap_or_default());
    let entry = |control: &Control| {
        let value = control.get(&preset.controls);
        let value = match control.row.values {
            Values::Number { .. } => number(value),
            Values::Choice(names) => names[value as usize].into(),
            Values::Switch => (value > 0.5).into(),
        };
        (control.row.id.to_owned(), value)
    };
    let each = |values: [f32; PADS.len()]| {
        let changed = PADS.into_iter().zip(values).filter(|(_, value)| *value != 0.0);
        Entries(changed.map(|(drum, value)| (drum.into(), number(value))).collect())
    };
    let drums = preset.drums.map(|drums| StoredDrums {
        kit: name_in(&KITS, drums.kit.unwrap_or_default()),
        source: preset.source.and_then(|source| name_in(&SOURCES, source)),
        levels: each(drums.levels_db),
        tunings: each(drums.tunings),
        pans: each(drums.pans),
    });
    let [instrument, morph_to] =
        preset.instruments.each_ref().map(|named| match named.as_ref()? {
            InstrumentChoice::BuiltIn(slot) => InstrumentChoice::name_of(*slot).map(Into::into),
            InstrumentChoice::File(path) => Some(path_of(path)),
        });
    let controls = Entries(held().map(entry).collect());
    let stored = Stored { version: VERSION, instrument, morph_to, controls, drums };
    serde_json::to_string_pretty(&stored).expect("every key is a string") + "\n"
}

fn name_in<T: PartialEq>(all: &[(&str, T)], value: T) -> Option<String> {
    all.iter().find(|one| one.1 == value).map(|one| one.0.into())
}
