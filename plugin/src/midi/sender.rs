//! Sends the tracked notes, and their pitch bend and expression.

use nice_plug::midi::{Channel, Key, VoiceID};
use timbrel_engine::internal::{Heard, VOICES};
use timbrel_engine::melodic::Note;

use super::Event;

/// The semitones of a full bend, as General MIDI has it.
const BEND_RANGE: f32 = 2.0;
const EXPRESSION_CC: u8 = 11;
const BEND_CENTRE: f32 = 8192.0;
const BEND_TOP: f32 = 16_383.0;
const CC_TOP: f32 = 127.0;

/// Remembers what the host has accepted, across resets and reactivations, and sends the events that
/// bring that up to date with the current notes. So no note is left stuck or bent.
pub struct Sender {
    /// Each voice's note, with its channel.
    sounding: [Option<(Note, u8)>; VOICES],
    /// The last bend and expression that were sent, as raw MIDI values.
    bend: f32,
    expression: f32,
}

impl Default for Sender {
    fn default() -> Self {
        Self { sounding: [None; _], bend: BEND_CENTRE, expression: CC_TOP }
    }
}

impl Sender {
    /// Sends the events for frame `at`. Voices past the end of `heard` have no note. Unless
    /// `expressive` is set, the bend and expression, which follow the first voice, return to rest.
    /// `send` returns whether the host took the event. If not, the event is sent again on the next
    /// call.
    pub fn follow(
        &mut self,
        at: usize,
        heard: &[Heard],
        channel: u8,
        expressive: bool,
        mut send: impl FnMut(Event) -> bool,
    ) {
        let (timing, voice_id) = (at as u32, VoiceID::Wildcard);
        let wanted = |voice: usize| Some((heard.get(voice)?.note?, channel));
        for (voice, sounding) in self.sounding.iter_mut().enumerate() {
            sounding.take_if(|&mut (old, channel)| {
                let (off, key) = (wanted(voice) != Some((old, channel)), Key::Number(old.key));
                off && send(Event::NoteOff {
                    timing,
                    voice_id,
                    channel: Channel::Number(channel),
                    key,
                    velocity: 0.5,
                })
            });
        }
        // The bend goes before the note, so that the note starts in tune. A released note keeps its
        // last bend and expression.
        match heard.first().filter(|_| expressive) {
            Some(Heard { note: Some(note), inflection: now }) => {
                self.shape(timing, now.pitch - f32::from(note.key), now.strength, &mut send)
            }
            Some(_) => {}
            None => self.shape(timing, 0.0, 1.0, &mut send),
        }
        for voice in 0..heard.len() {
            // A key that passes from one voice to another has to be released first.
            let is_free = |new: &(Note, u8)| {
                self.sounding.iter().flatten().all(|other| other.0.key != new.0.key)
            };
            if self.sounding[voice].is_none()
                && let Some((new, _)) = wanted(voice).filter(is_free)
            {
                let (key, velocity) = (Key::Number(new.key), f32::from(new.velocity) / CC_TOP);
                let taken = send(Event::NoteOn {
                    timing,
                    voice_id,
                    channel: Channel::Number(channel),
                    key,
                    velocity,
                });
                self.sounding[voice] = taken.then_some((new, channel));
            }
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
