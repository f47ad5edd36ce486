//! The host's events, as the engine's keyboard takes them.

use timbrel_engine::internal::midi::{Event as Own, Expression, Keys, Press};

use super::Event;

pub fn for_the_keyboard(event: Event) -> Option<Own> {
    let (id, channel) =
        (event.voice_id().and_then(|it| it.id()), event.channel().and_then(|it| it.number()));
    let keys = |key: nice_plug::midi::Key| Keys { id, channel, key: key.number() };
    let express = |key, expression, value| Own::Expression(keys(key), expression, value);
    Some(match event {
        Event::NoteOn { key, velocity, .. } => {
            Own::On(Press::new(id, channel.unwrap_or(0), key.number()?, velocity))
        }
        Event::NoteOff { key, .. } => Own::Off(keys(key)),
        Event::Choke { key, .. } => Own::Choke(keys(key)),
        Event::PolyPressure { key, pressure, .. } => express(key, Expression::Pressure, pressure),
        Event::PolyTuning { key, tuning, .. } => express(key, Expression::Tuning, tuning),
        Event::PolyVolume { key, gain, .. } => express(key, Expression::Volume, gain),
        Event::PolyExpression { key, expression, .. } => {
            express(key, Expression::Swell, expression)
        }
        Event::PolyVibrato { key, vibrato, .. } => express(key, Expression::Vibrato, vibrato),
        Event::PolyBrightness { key, brightness, .. } => {
            express(key, Expression::Brightness, brightness)
        }
        Event::PolyPan { key, pan, .. } => express(key, Expression::Pan, pan),
        Event::MidiPitchBend { channel, value, .. } => Own::Bend { channel, value },
        Event::MidiChannelPressure { channel, pressure, .. } => {
            Own::Pressure { channel, value: pressure }
        }
        Event::MidiCC { channel, cc, value, .. } => Own::Control { channel, number: cc, value },
        _ => return None,
    })
}
