//! The test host's audio thread.

use clack_host::events::Match;
use clack_host::events::event_types::{
    MidiEvent, NoteExpressionEvent, NoteExpressionType, NoteOffEvent, NoteOnEvent, ParamValueEvent,
};
use clack_host::events::event_types::{TransportEvent, TransportFlags};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;
use clack_host::utils::SecondsTime;

use super::handlers::Handlers;
use crate::signal::Audio;

#[derive(Clone, Copy)]
pub enum Message {
    Parameter(ClapId, f64),
    /// A key and its velocity, as a CLAP note.
    On(u16, f64),
    Off(u16),
    Expression(u16, NoteExpressionType, f64),
    Midi([u8; 3]),
}

impl Message {
    fn push(self, time: u32, events: &mut EventBuffer) {
        let note = |key: u16| Pckn::new(0u16, 0u16, key, Match::All);
        match self {
            Self::Parameter(id, value) => {
                events.push(&ParamValueEvent::new(time, id, Pckn::match_all(), value))
            }
            Self::On(key, velocity) => events.push(&NoteOnEvent::new(time, note(key), velocity)),
            Self::Off(key) => events.push(&NoteOffEvent::new(time, note(key), 0.5)),
            Self::Expression(key, kind, value) => {
                events.push(&NoteExpressionEvent::new(time, note(key), kind, value))
            }
            Self::Midi(bytes) => events.push(&MidiEvent::new(time, 0, bytes)),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct SentNote {
    /// In the input's time, after latency compensation.
    pub time_s: f64,
    pub channel: u16,
    pub key: u16,
    pub velocity: f64,
    pub on: bool,
}

/// A MIDI message that is no note, and its time as in [`SentNote`].
pub type Controller = (f64, [u8; 3]);

pub(super) struct Take<'a> {
    pub input: &'a Audio,
    pub has_input: bool,
    pub latency: usize,
    pub outputs: usize,
    pub drum_outputs: usize,
    /// Where the take lies in the song, if the host is playing.
    pub start_s: Option<f64>,
    pub messages: Vec<(usize, Message)>,
}

impl Take<'_> {
    pub fn play(
        mut self,
        processor: &mut StartedPluginAudioProcessor<Handlers>,
        mut next_block: impl FnMut() -> usize,
    ) -> (Audio, Vec<SentNote>, Vec<Controller>) {
        let (rate, frames) = (self.input.rate, self.input.frames() + self.latency);
        let mut inputs = self.input.channels.clone();
        inputs.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
        let (mut outputs, mut notes) =
            (vec![vec![f32::NAN; frames]; self.outputs + 2 * self.drum_outputs], Vec::new());
        let mut controllers = Vec::new();
        let [mut in_ports, mut out_ports] = [(); 2].map(|()| AudioPorts::with_capacity(22, 11));
        // With room to spare, as a debug plugin traps allocation in our callbacks too.
        let mut sent = EventBuffer::with_capacity(1024);
        self.messages.sort_by_key(|message| message.0);
        let mut at = 0;
        while at < frames {
            let block = at..at.saturating_add(next_block()).min(frames);
            let mut events = EventBuffer::new();
            for &(frame, message) in self.messages.iter().filter(|m| block.contains(&m.0)) {
                message.push((frame - at) as u32, &mut events);
            }
            let channels = inputs.iter_mut().map(|c| InputChannel::variable(&mut c[block.clone()]));
            let channels = AudioPortBufferType::f32_input_only(channels);
            let audio_in = in_ports.with_input_buffers(
                self.has_input.then_some(AudioPortBuffer { latency: 0, channels }),
            );
            let (main, drums) = outputs.split_at_mut(self.outputs);
            let ports = [main].into_iter().chain(drums.chunks_mut(2)).map(|port| {
                let channels = port.iter_mut().map(|c| &mut c[block.clone()]);
                AudioPortBuffer {
                    latency: 0,
                    channels: AudioPortBufferType::f32_output_only(channels),
                }
            });
            let mut audio_out = out_ports.with_output_buffers(Vec::from_iter(ports));
            let transport =
                self.start_s.map(|start_s| playing(start_s + at as f64 / f64::from(rate)));
            sent.clear();
            processor
                .process(
                    &audio_in,
                    &mut audio_out,
                    &events.as_input(),
                    &mut sent.as_output(),
                    None,
                    transport.as_ref(),
                )
                .unwrap();
            for event in &sent {
                let frame = (at + event.header().time() as usize) as f64 - self.latency as f64;
                let time_s = frame / f64::from(rate);
                let (place, velocity, on) = match event.as_core_event() {
                    Some(CoreEventSpace::NoteOn(note)) => (note.pckn(), note.velocity(), true),
                    Some(CoreEventSpace::NoteOff(note)) => (note.pckn(), note.velocity(), false),
                    Some(CoreEventSpace::Midi(midi)) => {
                        controllers.push((time_s, midi.data()));
                        continue;
                    }
                    _ => continue,
                };
                notes.push(SentNote {
                    time_s,
                    channel: place.raw_channel() as u16,
                    key: place.raw_key() as u16,
                    velocity,
                    on,
                });
            }
            at = block.end;
        }
        (
            Audio { rate, channels: outputs.iter().map(|c| c[self.latency..].to_vec()).collect() },
            notes,
            controllers,
        )
    }
}

fn playing(position_s: f64) -> TransportEvent {
    TransportEvent {
        header: clack_host::events::EventHeader::new_core(
            0,
            clack_host::events::EventFlags::empty(),
        ),
        flags: TransportFlags::IS_PLAYING | TransportFlags::HAS_SECONDS_TIMELINE,
        song_pos_seconds: SecondsTime::from_float(position_s),
        // SAFETY: it is plain numbers throughout.
        ..unsafe { std::mem::zeroed() }
    }
}
