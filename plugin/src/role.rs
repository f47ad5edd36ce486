//! Which of the two plugins an instance is.

use timbrel_engine::internal::{Control, TABLE};
use timbrel_engine::{Controls, Latency, Mode};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Timbrel, which listens to audio.
    Effect,
    /// Timbrel Instrument, which plays only MIDI.
    Instrument,
}

impl Role {
    /// Whether a control has any effect in this plugin. Hosts expect Bypass of any.
    pub fn offers(self, control: &Control) -> bool {
        let is_for_audio = control.row.needs_audio || *control == TABLE.latency;
        self == Self::Effect || !is_for_audio || *control == TABLE.bypass
    }

    /// The controls that the engine gets for what the parameters say.
    pub fn playing(self, mut controls: Controls) -> Controls {
        if self == Self::Instrument {
            controls = controls.for_keys();
            controls.latency = Latency::Live;
        }
        controls
    }

    /// The controls that a preset or a new instance sets. The instrument plays a melody's sound as
    /// chords, unless that has a harmony.
    pub fn starting(self, mut controls: Controls) -> Controls {
        if self == Self::Instrument
            && controls.mode == Mode::Melody
            && !controls.for_keys().has_harmony()
        {
            controls.mode = Mode::Chords;
        }
        controls
    }
}
