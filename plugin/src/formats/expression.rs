//! VST3's note expressions.

use nice_plug::prelude::NoteEvent::{self, PolyBrightness, PolyExpression};

/// nice-plug 0.4 takes a host's Brightness for Expression, and the other way round.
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
