//! The factory presets that the library offers to programs: those for one instrument.

use super::factory::factory_preset;
use crate::controls::table::Controls;

/// A starting point for the sound. Its instruments are slots in
/// [`SHIPPED`](crate::model::SHIPPED).
#[non_exhaustive]
pub struct Preset {
    /// The name that users see.
    pub name: &'static str,
}

impl Preset {
    /// Returns `current` with this preset applied. Settings that belong to the track or the song
    /// are kept: the mode, the voices, the drums, the gate, the output level, the key, the scale,
    /// the tuning, the latency, Look ahead, Auto octave's rule and bypass.
    pub fn apply(&self, current: Controls) -> Controls {
        let preset = factory_preset(self.name).expect("both lists come from one file");
        let start = Controls { morph_to: Controls::default().morph_to, ..current };
        Controls { mode: current.mode, voices: current.voices, ..preset.values.apply(start) }
    }
}

/// The factory presets for one instrument. The first is the default sound.
pub static PRESETS: &[Preset] = &include!(concat!(env!("OUT_DIR"), "/presets.rs"));
