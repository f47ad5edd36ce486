//! The host parameters. Their ids and ranges are stored in users' projects, and
//! never change.

mod choices;
mod controls;
mod drums;
mod listening;
mod octave_rule;
mod order;
mod table;
mod unknown;
mod zones;

use std::sync::Arc;

use choices::{BACKENDS, choice, stored};
pub use choices::{Share, share};
pub use controls::Chooser;
pub use drums::StoredSamples;
use drums::{DrumExamples, DrumParameters, DrumSamples};
pub use listening::{Listening, looks_ahead};
use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::*;
use octave_rule::SharedRule;
pub use order::InReleasedOrder;
use serde_json::{Value, json};
pub use table::Parameter;
use table::TableParameters;
pub(crate) use table::with_param;
use timbrel_engine::internal::OctaveRule;
use timbrel_engine::{Backend, Controls};
pub use unknown::Unknown;
use zones::SharedZones;

use crate::health::Health;
use crate::midi::{Keyswitch, PressedPads};
use crate::role::Role;
use crate::slots::{self, SHORT_LIST, SLOTS, user_index};
use crate::take::ProjectTake;
use crate::user_models::UserModels;

pub struct SharedModels(pub Arc<UserModels>);

impl PersistentField<'_, Value> for SharedModels {
    fn set(&self, state: Value) {
        self.0.set(state);
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        self.0.map(read)
    }
}

/// The table's controls, and those that only the plugin has. The engine does all smoothing, so that
/// the command and the plugin cannot differ.
#[derive(Params)]
pub struct Parameters {
    pub role: Role,
    pub keyswitch: Keyswitch,
    pub pressed_pads: PressedPads,
    #[nested]
    pub table: TableParameters,
    #[id = "instrument"]
    pub instrument: IntParam,
    #[id = "any_instrument"]
    pub any_instrument: IntParam,
    #[id = "morph_to"]
    pub morph_to: IntParam,
    #[id = "morph_to_any"]
    pub morph_to_any: IntParam,
    #[id = "backend"]
    pub backend: IntParam,
    #[id = "direct"]
    pub direct: BoolParam,
    #[id = "align_midi"]
    pub align_midi: BoolParam,
    #[id = "midi_expression"]
    pub midi_expression: BoolParam,
    #[nested]
    pub drums: DrumParameters,
    #[persist = "octave_rule"]
    pub octave_rule: SharedRule,
    #[persist = "examples"]
    pub drum_examples: DrumExamples,
    #[persist = "samples"]
    pub drum_samples: DrumSamples,
    #[persist = "models"]
    pub user_models: SharedModels,
    #[persist = "zones"]
    pub zones: SharedZones,
    #[persist = "take"]
    pub take: ProjectTake,
}

impl Parameters {
    /// Every host can show a value's text, even without the editor. So Instrument's text also
    /// gives any fault, and Back end's gives what really runs the networks.
    pub fn new(role: Role, health: &Arc<Health>) -> Self {
        let (default, user_models) = (Controls::default(), Arc::new(UserModels::default()));
        let fault = || {
            let (health, user_models) = (health.clone(), user_models.clone());
            move |slot| health.fault().or_else(|| user_models.fault(user_index(slot)?))
        };
        let short = |title, default| {
            let name = |n: usize| slots::name(SHORT_LIST[n]).unwrap_or(format!("Empty {}", n + 1));
            let fault = fault();
            choice(title, default, SHORT_LIST.len(), name, move |n| fault(SHORT_LIST[n]))
        };
        let long = |title| {
            let name = |n: usize| match n.checked_sub(1) {
                Some(listed) => {
                    slots::name(slots::of_listed(listed)).unwrap_or(format!("Empty {}", n + 1))
                }
                None => "Off".into(),
            };
            let fault = fault();
            choice(title, 0, 1 + SLOTS, name, move |n| fault(n.checked_sub(1)?))
        };
        let health = health.clone();
        let in_use = move |index: usize| health.backend(BACKENDS[index].1);
        let for_midi_out = |name| match role {
            Role::Effect => BoolParam::new(name, false),
            Role::Instrument => BoolParam::new(name, false).hide(),
        };
        Self {
            role,
            keyswitch: Keyswitch::default(),
            pressed_pads: PressedPads::default(),
            table: TableParameters::new(role),
            instrument: short("Instrument", default.instrument),
            any_instrument: long("Any instrument"),
            morph_to: short("Morph to", default.morph_to),
            morph_to_any: long("Morph to any"),
            // Neither Back end nor Latency is meant for automation. They are not flagged as such,
            // because Ardour then passes on no change, even from the editor.
            backend: choice("Back end", 0, BACKENDS.len(), |n| BACKENDS[n].0.into(), in_use),
            direct: BoolParam::new("Direct", role == Role::Instrument),
            align_midi: for_midi_out("Align MIDI"),
            midi_expression: for_midi_out("MIDI expression"),
            drums: DrumParameters::default(),
            octave_rule: SharedRule::default(),
            drum_examples: DrumExamples::default(),
            drum_samples: DrumSamples::default(),
            user_models: SharedModels(user_models.clone()),
            zones: SharedZones::default(),
            take: ProjectTake::default(),
        }
    }

    pub fn backend(&self) -> Backend {
        BACKENDS[(self.backend.value() as usize).min(BACKENDS.len() - 1)].1
    }

    /// Fills in whatever an older state lacks, with values that leave its sound unchanged.
    /// nice-plug would keep the instance's current values, and the project would sound different.
    pub fn complete(role: Role, state: &mut PluginState) {
        // Identify the release: the first had no Articulation, and neither stored an octave rule.
        let rule = match state.params.contains_key("articulation") {
            true => OctaveRule::Register,
            false => OctaveRule::Centre,
        };
        state.fields.entry("octave_rule".into()).or_insert(json!(rule).to_string());
        let defaults = Self::new(role, &Arc::default());
        defaults.table.complete(state);
        // Every other missing parameter gets its default.
        for (id, parameter, _) in defaults.param_map() {
            // SAFETY: `parameter` points into `defaults`, which is still alive.
            let value = unsafe { parameter.default_plain_value() };
            state.params.entry(id).or_insert(stored(parameter, value));
        }
        for (name, default) in defaults.serialize_fields() {
            let field = state.fields.entry(name).or_insert(default);
            // A field that is not valid JSON is wrapped in a JSON string, so that it is not lost.
            if serde_json::from_str::<Value>(field).is_err() {
                *field = Value::from(&**field).to_string();
            }
        }
    }
}
