//! The host parameters. Their ids and ranges are stored in users' projects, and
//! never change.

mod choices;
mod controls;
mod drums;
mod lessons;
mod octave_rule;

use std::sync::Arc;

use choices::{BACKENDS, OctaveChoice, choice, linear};
pub use choices::{LatencyChoice, ModeChoice};
pub use controls::Chooser;
use drums::DrumParameters;
pub use lessons::Lessons;
use nice_plug::params::persist::PersistentField;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use octave_rule::SharedRule;
use serde_json::{Value, json};
use timbrel_engine::internal::{OctaveRule, VOICES};
use timbrel_engine::{Backend, Controls, Scale};

use crate::health::Health;
use crate::places::{self, PLACES, SHORT_LIST, user_index};
use crate::shelf::Shelf;

pub struct SharedShelf(pub Arc<Shelf>);

impl PersistentField<'_, Value> for SharedShelf {
    fn set(&self, state: Value) {
        self.0.set(state);
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        self.0.map(read)
    }
}

/// The engine smooths every one of these, so that the command and the plugin
/// cannot differ. New ones go at the end, for hosts that count them.
#[derive(Params)]
pub struct Parameters {
    #[id = "instrument"]
    pub instrument: IntParam,
    #[id = "octave"]
    pub octave: EnumParam<OctaveChoice>,
    #[id = "transpose"]
    pub transpose: FloatParam,
    #[id = "gate"]
    pub gate: FloatParam,
    #[id = "room"]
    pub room: FloatParam,
    #[id = "mix"]
    pub mix: FloatParam,
    #[id = "output"]
    pub output: FloatParam,
    #[id = "latency"]
    pub latency: EnumParam<LatencyChoice>,
    #[id = "backend"]
    pub backend: IntParam,
    #[id = "morph_to"]
    pub morph_to: IntParam,
    #[id = "morph"]
    pub morph: FloatParam,
    #[id = "key"]
    pub key: IntParam,
    #[id = "scale"]
    pub scale: IntParam,
    #[id = "snap"]
    pub snap: FloatParam,
    #[id = "glide"]
    pub glide: FloatParam,
    #[id = "dynamics"]
    pub dynamics: FloatParam,
    #[id = "brightness"]
    pub brightness: FloatParam,
    #[id = "breath"]
    pub breath: FloatParam,
    #[id = "vibrato"]
    pub vibrato: FloatParam,
    #[id = "vibrato_rate"]
    pub vibrato_rate: FloatParam,
    #[id = "width"]
    pub width: FloatParam,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[id = "align_midi"]
    pub align_midi: BoolParam,
    #[id = "articulation"]
    pub articulation: FloatParam,
    #[id = "midi_expression"]
    pub midi_expression: BoolParam,
    #[id = "tuning"]
    pub tuning: FloatParam,
    #[id = "any_instrument"]
    pub any_instrument: IntParam,
    #[id = "morph_to_any"]
    pub morph_to_any: IntParam,
    #[id = "mode"]
    pub mode: EnumParam<ModeChoice>,
    #[id = "voices"]
    pub voices: IntParam,
    #[nested]
    pub drums: DrumParameters,
    #[id = "direct"]
    pub direct: BoolParam,
    #[id = "look_ahead"]
    pub look_ahead: BoolParam,
    #[persist = "octave_rule"]
    pub octave_rule: SharedRule,
    #[persist = "examples"]
    pub lessons: Lessons,
    #[persist = "models"]
    pub shelf: SharedShelf,
}

impl Parameters {
    /// Every host has room for a value's text. So a fault is shown in the
    /// Instrument's, and what really runs the networks in the Back end's.
    pub fn new(health: &Arc<Health>) -> Self {
        let (default, shelf) = (Controls::default(), Arc::new(Shelf::default()));
        let fault = || {
            let (health, shelf) = (health.clone(), shelf.clone());
            move |place| health.fault().or_else(|| shelf.fault(user_index(place)?))
        };
        let short = |title, default| {
            let name = |n: usize| places::name(SHORT_LIST[n]).unwrap_or(format!("Empty {}", n + 1));
            let fault = fault();
            choice(title, default, SHORT_LIST.len(), name, move |n| fault(SHORT_LIST[n]))
        };
        let long = |title| {
            let name = |n: usize| match n.checked_sub(1) {
                Some(listed) => {
                    places::name(places::of_listed(listed)).unwrap_or(format!("Empty {}", n + 1))
                }
                None => "Off".into(),
            };
            let fault = fault();
            choice(title, 0, 1 + PLACES, name, move |n| fault(n.checked_sub(1)?))
        };
        let health = health.clone();
        let in_use = move |index: usize| health.backend(BACKENDS[index].1);
        let percent = |name, default: f32, min, max| linear(name, 100.0 * default, min, max, " %");
        Self {
            instrument: short("Instrument", default.instrument),
            octave: EnumParam::new("Octave", OctaveChoice::Auto),
            transpose: linear("Transpose", default.transpose_semitones, -24.0, 24.0, " st"),
            gate: linear("Gate", default.gate_db, -100.0, 0.0, " dB"),
            room: percent("Room", default.room, 0.0, 100.0),
            mix: percent("Mix", default.mix, 0.0, 100.0),
            output: linear("Output", default.output_db, -36.0, 24.0, " dB"),
            // These two are not meant for automation, but Ardour passes on no
            // change of a parameter that says so, even from the editor.
            latency: EnumParam::new("Latency", LatencyChoice::Studio),
            backend: choice("Back end", 0, BACKENDS.len(), |n| BACKENDS[n].0.into(), in_use),
            morph_to: short("Morph to", default.morph_to),
            morph: percent("Morph", default.morph, 0.0, 100.0),
            key: choice("Key", 0, Scale::KEYS.len(), |n| Scale::KEYS[n].into(), |_| None)
                .with_string_to_value(Arc::new(|text| Scale::parse_key(text).map(i32::from))),
            scale: choice("Scale", 0, Scale::ALL.len(), |n| Scale::ALL[n].name.into(), |_| None),
            snap: percent("Snap", default.snap, 0.0, 100.0),
            glide: linear("Glide", default.glide_ms, 0.0, 500.0, " ms"),
            dynamics: percent("Dynamics", default.dynamics, 0.0, 200.0),
            brightness: percent("Brightness", default.brightness, -100.0, 100.0),
            breath: percent("Breath", default.breath, 0.0, 200.0),
            vibrato: linear("Vibrato", default.vibrato_cents, 0.0, 100.0, " ct"),
            vibrato_rate: linear("Vibrato rate", default.vibrato_hz, 2.0, 9.0, " Hz"),
            width: percent("Width", default.width, 0.0, 200.0),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            align_midi: BoolParam::new("Align MIDI", false),
            articulation: percent("Articulation", default.articulation, 0.0, 100.0),
            midi_expression: BoolParam::new("MIDI expression", false),
            tuning: linear("Tuning", default.tuning_hz, 415.0, 466.0, " Hz"),
            any_instrument: long("Any instrument"),
            morph_to_any: long("Morph to any"),
            mode: EnumParam::new("Mode", ModeChoice::Melody),
            voices: choice(
                "Voices",
                0,
                1 + VOICES,
                |n| if n == 0 { "Auto".into() } else { n.to_string() },
                |_| None,
            ),
            drums: DrumParameters::default(),
            direct: BoolParam::new("Direct", false),
            look_ahead: BoolParam::new("Look ahead", true),
            octave_rule: SharedRule::default(),
            lessons: Lessons::default(),
            shelf: SharedShelf(shelf.clone()),
        }
    }

    pub fn backend(&self) -> Backend {
        BACKENDS[(self.backend.value() as usize).min(BACKENDS.len() - 1)].1
    }

    /// Gives whatever an older state lacks the value that changes nothing. nice-plug
    /// would leave it as it happens to be, and the project would not sound as it did.
    pub fn complete(state: &mut PluginState) {
        // The first release had no Articulation, and the second no rule.
        let rule = match state.params.contains_key("articulation") {
            true => OctaveRule::Register,
            false => OctaveRule::Centre,
        };
        state.fields.entry("octave_rule".into()).or_insert(json!(rule).to_string());
        state.params.entry("articulation".into()).or_insert(ParamValue::F32(0.0));
        state.params.entry("look_ahead".into()).or_insert(ParamValue::Bool(false));
        // For all else, that is its default.
        let defaults = Self::new(&Arc::default());
        for (id, parameter, _) in defaults.param_map() {
            // SAFETY: it points into `defaults`, which is still here.
            let value = unsafe { parameter.default_plain_value() };
            state.params.entry(id).or_insert(match parameter {
                ParamPtr::FloatParam(_) => ParamValue::F32(value),
                ParamPtr::BoolParam(_) => ParamValue::Bool(value > 0.5),
                ParamPtr::IntParam(_) | ParamPtr::EnumParam(_) => ParamValue::I32(value as i32),
            });
        }
        for (name, default) in defaults.serialize_fields() {
            let field = state.fields.entry(name).or_insert(default);
            // What is not even JSON is kept as a string, so that it is not lost.
            if serde_json::from_str::<Value>(field).is_err() {
                *field = Value::from(&**field).to_string();
            }
        }
    }
}
