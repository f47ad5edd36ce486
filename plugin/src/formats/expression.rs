//! VST3's note expressions.

use nice_plug::prelude::NoteEvent::{self, PolyBrightness, PolyExpression};

/// Swaps Brightness and Expression back, as nice-plug 0.4's VST3 wrapper mixes them up.
pub fn as_meant(event: NoteEvent<()>) -> NoteEvent<()> {
    match event {
        PolyBrightness { timing, voice_id, channel, key, brightness: expression } => {
            PolyExpression { timing, voice_id, channel, key, expression }
        }
        PolyExpression { timing, voice_id, channel, key, expression: brightness } => {
            PolyBrightness { timing, voice_id, channel, key, brightness }
        }
        other => other,
    }
}
