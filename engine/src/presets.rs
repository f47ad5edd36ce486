//! The factory presets.

use crate::{Controls, Octave, Scale};

/// A starting point for the sound. Its instruments are places in
/// [`SHIPPED`](crate::model::SHIPPED).
pub struct Preset {
    /// What users call it.
    pub name: &'static str,
    edit: fn(&mut Controls),
}

impl Preset {
    /// `current` with this sound. What belongs to the track and the song stays:
    /// the gate, the output level, the key, the tuning, the latency and bypass.
    pub fn apply(&self, current: Controls) -> Controls {
        let Controls { gate_db, output_db, key, tuning_hz, latency, bypass, .. } = current;
        let mut controls =
            Controls { gate_db, output_db, key, tuning_hz, latency, bypass, ..Controls::default() };
        (self.edit)(&mut controls);
        controls
    }
}

const VIOLIN: usize = 1;
const CELLO: usize = 2;
const SAXOPHONE: usize = 3;
const FLUTE: usize = 4;

macro_rules! presets {
    ($($name:literal { $($field:ident: $value:expr),* })*) => {
        &[$(Preset { name: $name, edit: |_controls| { $(_controls.$field = $value;)* } }),*]
    };
}

/// Every factory preset. The first is the default sound.
pub static PRESETS: &[Preset] = presets! {
    "Solo Trumpet" {}
    "Section Lead" { brightness: 0.4, dynamics: 0.6, snap: 0.8, width: 1.5, room: 0.4 }
    "Late Flugel" { brightness: -0.7, breath: 1.3, room: 0.5, morph_to: FLUTE, morph: 0.25 }
    "Concert Violin" { instrument: VIOLIN, vibrato_cents: 22.0, vibrato_hz: 5.8, snap: 0.5, room: 0.5 }
    "Dry Fiddle" { instrument: VIOLIN, brightness: 0.3, breath: 1.15, room: 0.1, dynamics: 0.8 }
    "Warm Cello" { instrument: CELLO, vibrato_cents: 18.0, vibrato_hz: 5.2, brightness: -0.2, room: 0.45 }
    "Cello Under Voice" { instrument: CELLO, octave: Octave::Fixed(-1), mix: 0.45, width: 1.4 }
    "Smoky Tenor" { instrument: SAXOPHONE, brightness: -0.4, breath: 1.6, dynamics: 1.2, room: 0.25 }
    "Hard-Tuned Alto" { instrument: SAXOPHONE, snap: 1.0, glide_ms: 0.0, articulation: 0.0, dynamics: 0.4, brightness: 0.4 }
    "Silver Flute" { instrument: FLUTE, vibrato_cents: 12.0, vibrato_hz: 5.0, room: 0.45 }
    "Bamboo Air" { instrument: FLUTE, breath: 1.9, snap: 0.9, scale: Scale::ALL[10], glide_ms: 90.0, room: 0.75, width: 1.6 }
    "Bowed Reed" { instrument: CELLO, morph_to: SAXOPHONE, morph: 0.5, vibrato_cents: 10.0, room: 0.4 }
};
