//! Keeps whatever a saved state holds that this version cannot use, and saves it again as it was.
//!
//! That may come from a newer Timbrel, or from damage. The wrapper never sees it, so no value in a
//! state can put a parameter out of its range.

use std::sync::Arc;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use timbrel_engine::internal::{OctaveRule, TABLE};

use super::Parameters;
use super::choices::stored;
use crate::role::Role;

type Object = Map<String, Value>;

/// An entry of the state that was not loaded.
struct Kept {
    /// `params`, `fields`, or `None` for the top level.
    section: Option<&'static str>,
    key: String,
    original: Value,
    /// What was loaded in its place, if anything. Once the user changes that, the original is dropped.
    stand_in: Option<Value>,
}

#[derive(Default)]
pub struct Unknown(Mutex<Vec<Kept>>);

impl Unknown {
    /// Passes the part of `json` that this version can use to `load`, and keeps the rest. If the
    /// state is not readable or `load` fails, this returns false and changes nothing.
    pub fn load(&self, json: &[u8], load: impl FnOnce(&[u8]) -> bool) -> bool {
        let Some((known, kept)) = split(json) else { return false };
        let is_loaded = load(known.to_string().as_bytes());
        if is_loaded {
            *self.0.lock() = kept;
        }
        is_loaded
    }

    /// The state that the wrapper saved, with all that was kept put back.
    pub fn restore(&self, json: Vec<u8>) -> Vec<u8> {
        let all = self.0.lock();
        let parsed = || serde_json::from_slice::<Object>(&json).ok();
        let Some(mut state) = (!all.is_empty()).then(parsed).flatten() else { return json };
        for Kept { section, key, original, stand_in } in all.iter() {
            let entries = match section {
                Some(section) => state.get_mut(*section).and_then(Value::as_object_mut),
                None => Some(&mut state),
            };
            let Some(entries) = entries else { continue };
            if entries.get(key).map(canonical) == stand_in.as_ref().map(canonical) {
                entries.insert(key.clone(), original.clone());
            }
        }
        Value::from(state).to_string().into()
    }
}

/// A form in which two spellings of one value are equal.
fn canonical(value: &Value) -> Value {
    match value {
        Value::String(field) => serde_json::from_str(field).unwrap_or_else(|_| value.clone()),
        _ => ParamValue::deserialize(value).map_or_else(|_| value.clone(), |it| json!(it)),
    }
}

/// (the state to load, what it leaves out).
fn split(json: &[u8]) -> Option<(Value, Vec<Kept>)> {
    let mut rest: Object = serde_json::from_slice(json).ok()?;
    let mut take = |section| Object::deserialize(rest.remove(section)?).ok();
    let (mut params, mut fields) = (take("params")?, take("fields")?);
    let version = rest.remove("version").filter(Value::is_string).unwrap_or("".into());
    let (defaults, mut kept) = (Parameters::new(Role::Effect, &Arc::default()), Vec::new());
    let mut keep = |section, key: &String, value: &mut Value, stand_in: Option<Value>| {
        let original = std::mem::replace(value, stand_in.clone().unwrap_or_default());
        kept.push(Kept { section, key: key.clone(), original, stand_in });
        !value.is_null()
    };
    rest.retain(|key, value| keep(None, key, value, None));
    let known = defaults.param_map();
    params.retain(|id, value| match known.iter().find(|it| it.0 == *id) {
        None => keep(Some("params"), id, value, None),
        // SAFETY: `parameter` points into `defaults`, which is still alive.
        Some((_, parameter, _)) => match unsafe { stand_in(id, *parameter, value) } {
            None => true,
            Some(usable) => keep(Some("params"), id, value, Some(json!(usable))),
        },
    });
    let known = defaults.serialize_fields();
    fields.retain(|name, value| match known.get(name) {
        Some(_) if value.as_str().is_some_and(|field| is_usable(name, field)) => true,
        default => keep(Some("fields"), name, value, default.map(|it| json!(it))),
    });
    Some((json!({ "version": version, "params": params, "fields": fields }), kept))
}

/// The user's models, drum examples, samples and take accept any text, and keep what they cannot read
/// themselves.
fn is_usable(name: &str, field: &str) -> bool {
    name != "octave_rule" || serde_json::from_str::<OctaveRule>(field).is_ok()
}

/// What to load in place of a stored value that the parameter cannot take: for a number the nearest
/// in its range, and otherwise its default.
///
/// # Safety
///
/// `parameter` must point to a parameter that is alive.
unsafe fn stand_in(id: &str, parameter: ParamPtr, value: &Value) -> Option<ParamValue> {
    // SAFETY: the caller guarantees that it is alive.
    let (least, most, default) = unsafe {
        (
            parameter.preview_plain(0.0),
            parameter.preview_plain(1.0),
            parameter.default_plain_value(),
        )
    };
    let is_choice = |name: &str| {
        TABLE.iter().any(|control| control.row.id == id && control.row.parse_choice(name).is_some())
    };
    match (parameter, ParamValue::deserialize(value)) {
        (ParamPtr::FloatParam(_), Ok(ParamValue::F32(value))) => {
            (!(least..=most).contains(&value)).then(|| ParamValue::F32(value.clamp(least, most)))
        }
        (ParamPtr::IntParam(_), Ok(ParamValue::I32(n))) if (least..=most).contains(&(n as f32)) => {
            None
        }
        (ParamPtr::IntParam(_), Ok(ParamValue::String(name))) if is_choice(&name) => None,
        (ParamPtr::BoolParam(_), Ok(ParamValue::Bool(_))) => None,
        _ => Some(stored(parameter, default)),
    }
}
