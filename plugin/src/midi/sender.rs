//! Sends the tracked notes, and their pitch bend and expression.

use nice_plug::midi::{Channel, Key, VoiceID};
use timbrel_engine::melodic::{Inflection, Note};

use super::Event;

/// The semitones of a full bend, as General MIDI has it.
const BEND_RANGE: f32 = 2.0;
const EXPRESSION_CC: u8 = 11;
const BEND_CENTRE: f32 = 8192.0;
const BEND_TOP: f32 = 16_383.0;
const CC_TOP: f32 = 127.0;

/// Remembers what the host has accepted, across resets and reactivations, and
/// sends whatever makes that the present note. So none is left stuck, or bent.
pub struct Sender {
    sounding: Option<Note>,
    /// In MIDI's own steps.
    bend: f32,
    expression: f32,
}

impl Default for Sender {
    fn default() -> Self {
        Self { sounding: None, bend: BEND_CENTRE, expression: CC_TOP }
    }
}

impl Sender {
    /// Without an `inflection`, the bend and the expression go back to rest.
    /// `send` says whether the host took the event. If not, it is sent again.
    pub fn follow(
        &mut self,
        at: usize,
        note: Option<Note>,
        inflection: Option<Inflection>,
        mut send: impl FnMut(Event) -> bool,
    ) {
        let (timing, voice_id, channel) = (at as u32, VoiceID::Wildcard, Channel::Number(0));
        if let Some(old) = self.sounding.filter(|_| self.sounding != note) {
            let key = Key::Number(old.key);
            if !send(Event::NoteOff { timing, voice_id, channel, key, velocity: 0.5 }) {
                return;
            }
            self.sounding = None;
        }
        // Before the note, so that it starts in tune. A release keeps its last values.
        match (inflection, note) {
            (Some(now), Some(note)) => {
                self.shape(timing, now.pitch - f32::from(note.key), now.strength, &mut send);
            }
            (Some(_), None) => {}
            (None, _) => self.shape(timing, 0.0, 1.0, &mut send),
        }
        if self.sounding.is_none() {
            self.sounding = note.filter(|new| {
                let (key, velocity) = (Key::Number(new.key), f32::from(new.velocity) / CC_TOP);
                send(Event::NoteOn { timing, voice_id, channel, key, velocity })
            });
        }
    }

    fn shape(
        &mut self,
        timing: u32,
        semitones: f32,
        strength: f32,
        send: &mut impl FnMut(Event) -> bool,
    ) {
        let bend = (BEND_CENTRE * (1.0 + semitones / BEND_RANGE)).round().clamp(0.0, BEND_TOP);
        let value = bend / BEND_TOP;
        if bend != self.bend && send(Event::MidiPitchBend { timing, channel: 0, value }) {
            self.bend = bend;
        }
        let expression = (CC_TOP * strength).round();
        let (cc, value) = (EXPRESSION_CC, expression / CC_TOP);
        if expression != self.expression && send(Event::MidiCC { timing, channel: 0, cc, value }) {
            self.expression = expression;
        }
    }
}
