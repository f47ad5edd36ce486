//! The host parameters. Their ids and ranges are stored in users' projects, and
//! never change.

use std::sync::Arc;

use nice_plug::prelude::*;
use timbrel_engine::model::SHIPPED;
use timbrel_engine::{Backend, Controls, Latency, Octave};

use crate::health::Health;

/// Hosts store automation as a share of a parameter's range, so the list of
/// instruments has its final length already. The empty places are silent.
const INSTRUMENT_SLOTS: i32 = 8;

#[derive(Enum, Clone, Copy, PartialEq)]
enum OctaveChoice {
    #[id = "auto"]
    Auto,
    #[id = "-3"]
    #[name = "-3"]
    Down3,
    #[id = "-2"]
    #[name = "-2"]
    Down2,
    #[id = "-1"]
    #[name = "-1"]
    Down1,
    #[id = "0"]
    #[name = "0"]
    Same,
    #[id = "+1"]
    #[name = "+1"]
    Up1,
    #[id = "+2"]
    #[name = "+2"]
    Up2,
    #[id = "+3"]
    #[name = "+3"]
    Up3,
}

#[derive(Enum, Clone, Copy, PartialEq)]
enum LatencyChoice {
    #[id = "studio"]
    Studio,
    #[id = "live"]
    Live,
}

const BACKENDS: [(&str, Backend); 4] = [
    ("Auto", Backend::Auto),
    ("Native", Backend::Native),
    ("ONNX Runtime", Backend::Onnx),
    ("GPU", Backend::Gpu),
];

/// The engine smooths every one of these, so that the command and the plugin
/// cannot differ.
#[derive(Params)]
pub struct Parameters {
    #[id = "instrument"]
    instrument: IntParam,
    #[id = "octave"]
    octave: EnumParam<OctaveChoice>,
    #[id = "transpose"]
    transpose: FloatParam,
    #[id = "gate"]
    gate: FloatParam,
    #[id = "room"]
    room: FloatParam,
    #[id = "mix"]
    mix: FloatParam,
    #[id = "output"]
    output: FloatParam,
    #[id = "latency"]
    latency: EnumParam<LatencyChoice>,
    #[id = "backend"]
    backend: IntParam,
}

impl Parameters {
    /// Every host has room for a value's text. So a fault is shown in the
    /// Instrument's, and what really runs the networks in the Back end's.
    pub fn new(health: &Health) -> Self {
        let default = Controls::default();
        let slots = IntRange::Linear { min: 0, max: INSTRUMENT_SLOTS - 1 };
        let (for_fault, for_backend) = (health.clone(), health.clone());
        let show_backend = move |index: i32| {
            let (name, backend) = BACKENDS[(index as usize).min(BACKENDS.len() - 1)];
            for_backend.running(backend).map_or(name.into(), |used| format!("{name}: {used}"))
        };
        let parse_backend = |text: &str| {
            let name = text.split(':').next()?.trim();
            BACKENDS.iter().position(|known| known.0.eq_ignore_ascii_case(name)).map(|n| n as i32)
        };
        let show = move |slot| match for_fault.fault() {
            Some(cause) => format!("{}: {cause}", slot_name(slot)),
            None => slot_name(slot),
        };
        let parse = |text: &str| {
            let name = text.split(':').next()?.trim();
            (0..INSTRUMENT_SLOTS).find(|&slot| slot_name(slot).eq_ignore_ascii_case(name))
        };
        let linear = |name, default, min, max, unit| {
            FloatParam::new(name, default, FloatRange::Linear { min, max })
                .with_step_size(0.1)
                .with_value_to_string(formatters::v2s_f32_rounded(1))
                .with_unit(unit)
        };
        Self {
            instrument: IntParam::new("Instrument", default.instrument as i32, slots)
                .with_value_to_string(Arc::new(show))
                .with_string_to_value(Arc::new(parse)),
            octave: EnumParam::new("Octave", OctaveChoice::Auto),
            transpose: linear("Transpose", default.transpose_semitones, -24.0, 24.0, " st"),
            gate: linear("Gate", default.gate_db, -100.0, 0.0, " dB"),
            room: linear("Room", 100.0 * default.room, 0.0, 100.0, " %"),
            mix: linear("Mix", 100.0 * default.mix, 0.0, 100.0, " %"),
            output: linear("Output", default.output_db, -36.0, 24.0, " dB"),
            latency: EnumParam::new("Latency", LatencyChoice::Studio).non_automatable(),
            backend: IntParam::new("Back end", 0, IntRange::Linear { min: 0, max: 3 })
                .with_value_to_string(Arc::new(show_backend))
                .with_string_to_value(Arc::new(parse_backend))
                .non_automatable(),
        }
    }

    pub fn backend(&self) -> Backend {
        BACKENDS[(self.backend.value() as usize).min(BACKENDS.len() - 1)].1
    }

    pub fn controls(&self) -> Controls {
        let mut controls = Controls::default();
        controls.instrument = self.instrument.value() as usize;
        controls.octave = match self.octave.value() {
            OctaveChoice::Auto => Octave::Auto,
            fixed => Octave::Fixed(fixed as i8 - OctaveChoice::Same as i8),
        };
        controls.transpose_semitones = self.transpose.value();
        controls.gate_db = self.gate.value();
        controls.room = self.room.value() / 100.0;
        controls.mix = self.mix.value() / 100.0;
        controls.output_db = self.output.value();
        controls.latency = match self.latency.value() {
            LatencyChoice::Studio => Latency::Studio,
            LatencyChoice::Live => Latency::Live,
        };
        controls
    }
}

fn slot_name(slot: i32) -> String {
    match SHIPPED.get(slot as usize) {
        Some(model) => model.name[..1].to_uppercase() + &model.name[1..],
        None => format!("Empty {}", slot.saturating_add(1)),
    }
}
