//! The drums that MIDI has struck.

use nice_plug::midi::Key;
use timbrel_engine::drums::PADS;
use timbrel_engine::internal::drums::DRUM_KEYS;

use super::Event;

/// Each drum's velocity that the engine has yet to get. Channels and note lengths are ignored.
#[derive(Default)]
pub struct Pads(pub [u8; PADS.len()]);

impl Pads {
    pub fn take(&mut self, event: Event) {
        if let Event::NoteOn { key: Key::Number(key), velocity, .. } = event
            && let Some(drum) = DRUM_KEYS.iter().position(|keys| keys.contains(&key))
        {
            self.0[drum] = self.0[drum].max((127.0 * velocity).round() as u8);
        }
    }
}
