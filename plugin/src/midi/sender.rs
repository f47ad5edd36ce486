//! Sends the tracked notes.

use nice_plug::midi::{Channel, Key, VoiceID};
use timbrel_engine::melodic::Note;

use super::Event;

/// Remembers what the host has accepted, across resets and reactivations, and
/// sends whatever makes that the present note. So none is left stuck.
#[derive(Default)]
pub struct Sender {
    sounding: Option<Note>,
}

impl Sender {
    /// `send` says whether the host took the event. If not, it is sent again.
    pub fn follow(&mut self, at: usize, note: Option<Note>, mut send: impl FnMut(Event) -> bool) {
        if self.sounding == note {
            return;
        }
        let (timing, voice_id, channel) = (at as u32, VoiceID::Wildcard, Channel::Number(0));
        if let Some(old) = self.sounding {
            let key = Key::Number(old.key);
            if !send(Event::NoteOff { timing, voice_id, channel, key, velocity: 0.5 }) {
                return;
            }
        }
        self.sounding = note.filter(|new| {
            let (key, velocity) = (Key::Number(new.key), f32::from(new.velocity) / 127.0);
            send(Event::NoteOn { timing, voice_id, channel, key, velocity })
        });
    }
}
