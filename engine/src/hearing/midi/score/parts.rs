//! Sorts a file's messages into parts, and pairs each note's start with its end.

use std::collections::{HashMap, VecDeque};
use std::path::Path;

use midly::MidiMessage;

use super::file::{self, Address, Message, Parsed, Track};
use super::phrasing::{self, Note};
use super::programs;
use crate::controls::{Technique, drum_of_key};
use crate::error::{Error, Result};
use crate::files::midi::DRUM_CHANNEL;
use crate::hearing::midi::channels::Channels;
use crate::hearing::midi::event::controller::*;
use crate::hearing::midi::event::{Event, Expression, Keys, Press};

const LONGEST_HOURS: f64 = 4.0;
const MOST_PARTS: usize = 128;
/// A note that is never ended lasts to the end of its track, but within these seconds.
const UNENDED_S: [f64; 2] = [1.0, 10.0];

/// The notes of one track on one channel, or on one MPE zone, with one program.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    /// Its number among the file's tracks that have notes, from 1. Each channel of a track counts.
    pub track: usize,
    /// The track's name, which may be empty.
    pub name: String,
    /// The General MIDI program, or `None` for drums.
    pub program: Option<u8>,
    /// The channel whose controllers it follows, or its zone's master.
    pub(crate) address: Address,
    /// Its own notes, in time.
    pub(crate) events: Vec<(f64, Event)>,
}

impl Part {
    /// The built-in instrument that is nearest to the program. Drums and sound effects have none.
    pub fn usual_instrument(&self) -> Option<(&'static str, Technique)> {
        programs::instrument(self.program?)
    }
}

/// A MIDI file that has at least one note.
pub struct Score {
    /// In the order of their tracks.
    pub parts: Vec<Part>,
    /// What the user should know about the file.
    pub remarks: Vec<String>,
    /// When the last note ends.
    pub length_s: f64,
    /// Each (time, beats a minute), in order.
    pub(crate) tempo: Vec<(f64, f64)>,
    /// The bends and the controllers for each address, in time.
    pub(crate) shared: HashMap<Address, Vec<(f64, Event)>>,
}

impl Score {
    /// Reads a file of format 0 or 1.
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&file::read(path)?).map_err(|cause| Error::Score { path: path.into(), cause })
    }

    /// Reads the contents of such a file.
    pub fn parse(bytes: &[u8]) -> std::result::Result<Self, String> {
        let Parsed { messages, tracks, tempo } = file::parse(bytes)?;
        let (mut sorter, is_last_off) = (Sorter::default(), last_offs(&messages));
        messages.iter().zip(is_last_off).try_for_each(|(it, is_last)| sorter.take(it, is_last))?;
        let score = sorter.finish(&tracks, tempo);
        match score.length_s / 3600.0 {
            _ if score.parts.is_empty() => Err("it has no notes".into()),
            hours if hours > LONGEST_HOURS => {
                Err(format!("it lasts {hours:.1} hours, and the limit is {LONGEST_HOURS}"))
            }
            _ => Ok(score),
        }
    }
}

/// One key of one channel of one track.
type Place = (usize, Address, u8);

/// The key that a message is for, and whether it goes down.
fn key_of(it: &Message) -> Option<(Place, bool)> {
    match it.message {
        MidiMessage::NoteOn { key, vel } => Some(((it.track, it.address, key.as_int()), vel > 0)),
        MidiMessage::NoteOff { key, .. } => Some(((it.track, it.address, key.as_int()), false)),
        _ => None,
    }
}

/// For each message, whether no note-off comes next for its key. A note-off that is the last ends
/// every note on the key, and any other ends only the oldest.
fn last_offs(messages: &[Message]) -> Vec<bool> {
    let mut goes_down = HashMap::new();
    let is_last =
        |it| key_of(it).and_then(|(place, down)| goes_down.insert(place, down)) != Some(false);
    let mut all = Vec::from_iter(messages.iter().rev().map(is_last));
    all.reverse();
    all
}

/// (track, address, program).
type PartKey = (usize, Address, Option<u8>);

#[derive(Default)]
struct Sorter {
    /// Each part's notes.
    parts: Vec<(PartKey, Vec<Note>)>,
    /// The notes that have not ended, as (part, note).
    open: HashMap<Place, VecDeque<(usize, usize)>>,
    shared: HashMap<Address, Vec<(f64, Event)>>,
    ports: HashMap<u8, Channels>,
    /// Each channel's program, as a track last set it, and as any track did.
    programs: HashMap<(Option<usize>, Address), u8>,
    /// When each pedal went down and came up.
    pedals: HashMap<Address, Vec<[f64; 2]>>,
}

impl Sorter {
    fn take(&mut self, it: &Message, is_last_off: bool) -> std::result::Result<(), String> {
        let (&Message { time_s, track, address: (port, channel), message }, own) = (it, it.address);
        let channels = self.ports.entry(port).or_default();
        let master = channels.zones.master(channel.into());
        let address = (port, master.map_or(channel, |master| master as u8));
        let share = |value: midly::num::u7| f32::from(value.as_int()) / 127.0;
        let event = match (message, key_of(it)) {
            (MidiMessage::NoteOn { key, vel }, Some((place, true))) => {
                let program = [Some(track), None].map(|it| self.programs.get(&(it, address)));
                let program = program[0].or(program[1]).copied().unwrap_or(0);
                let part =
                    self.part((track, address, (address.1 != DRUM_CHANNEL).then_some(program)))?;
                let notes = &mut self.parts[part].1;
                self.open.entry(place).or_default().push_back((part, notes.len()));
                let press = Press::new(Some(notes.len() as i32), channel, key.as_int(), share(vel));
                notes.push(Note {
                    press,
                    start_s: time_s,
                    end_s: f64::INFINITY,
                    is_pedalled: false,
                });
                return Ok(());
            }
            (_, Some((place, _))) => {
                let open = self.open.entry(place).or_default();
                let ended = open.drain(..if is_last_off { open.len() } else { open.len().min(1) });
                ended.for_each(|(part, note)| self.parts[part].1[note].end_s = time_s);
                return Ok(());
            }
            (MidiMessage::ProgramChange { program }, _) => {
                self.programs.extend([Some(track), None].map(|it| ((it, own), program.as_int())));
                return Ok(());
            }
            (MidiMessage::Controller { controller, value }, _) => {
                channels.control(
                    channel.into(),
                    controller.as_int(),
                    value.as_int(),
                    time_s.to_bits(),
                );
                self.control(address, controller.as_int(), share(value), time_s);
                Event::Control { channel, number: controller.as_int(), value: share(value) }
            }
            (MidiMessage::PitchBend { bend }, _) => {
                Event::Bend { channel, value: f32::from(bend.0.as_int()) / 16_383.0 }
            }
            (MidiMessage::ChannelAftertouch { vel }, _) => {
                Event::Pressure { channel, value: share(vel) }
            }
            (MidiMessage::Aftertouch { key, vel }, _) => {
                let keys = Keys { id: None, channel: Some(channel), key: Some(key.as_int()) };
                Event::Expression(keys, Expression::Pressure, share(vel))
            }
            (MidiMessage::NoteOn { .. } | MidiMessage::NoteOff { .. }, None) => return Ok(()),
        };
        self.shared.entry(address).or_default().push((time_s, event));
        Ok(())
    }

    fn part(&mut self, key: PartKey) -> std::result::Result<usize, String> {
        let found = self.parts.iter().position(|part| part.0 == key);
        if found.is_none() && self.parts.len() == MOST_PARTS {
            return Err(format!(
                "it has over {MOST_PARTS} tracks, channels and programs between them"
            ));
        }
        self.parts.extend(found.is_none().then(|| (key, Vec::new())));
        Ok(found.unwrap_or(self.parts.len() - 1))
    }

    /// Follows the controllers that decide when notes end.
    fn control(&mut self, address: Address, number: u8, value: f32, time_s: f64) {
        let spans = self.pedals.entry(address).or_default();
        let held = spans.last_mut().filter(|span| span[1].is_infinite());
        match (number, held) {
            (SUSTAIN, None) if value >= 0.5 => spans.push([time_s, f64::INFINITY]),
            (SUSTAIN, Some(_)) if value >= 0.5 => {}
            (SUSTAIN | RESET_CONTROLLERS | ALL_SOUND_OFF, Some(span)) => span[1] = time_s,
            _ => {}
        }
        if matches!(number, ALL_NOTES_OFF | ALL_SOUND_OFF) {
            self.open.retain(|_, open| {
                let is_its = open.front().is_some_and(|it| self.parts[it.0].0.1 == address);
                for &(part, note) in open.iter().filter(|_| is_its) {
                    self.parts[part].1[note].end_s = time_s;
                }
                !is_its && !open.is_empty()
            });
        }
    }

    fn finish(mut self, tracks: &[Track], tempo: Vec<(f64, f64)>) -> Score {
        self.parts.sort_by_key(|part| (part.0.0, part.0.1));
        let (mut parts, mut numbered, mut length_s) = (Vec::new(), Vec::new(), 0f64);
        let [mut unended, mut unknown] = [0; 2];
        for ((track, address, program), mut notes) in self.parts {
            let pedals = self.pedals.get(&address).map_or(&[][..], Vec::as_slice);
            for note in &mut notes {
                let [least_s, most_s] = UNENDED_S.map(|it| note.start_s + it);
                if note.end_s.is_infinite() {
                    note.end_s = if program.is_some() { tracks[track].end_s } else { 0.0 }
                        .clamp(least_s, most_s);
                    unended += usize::from(program.is_some());
                }
                let span = pedals[..pedals.partition_point(|span| span[0] <= note.end_s)].last();
                let up_s = span.map(|span| span[1]).filter(|&up_s| up_s > note.end_s);
                note.is_pedalled = up_s.is_some();
                let last_s = up_s.filter(|it| it.is_finite()).unwrap_or(note.end_s);
                length_s = length_s.max(last_s);
                let is_drum = drum_of_key(note.press.key).is_some();
                unknown += usize::from(program.is_none() && !is_drum);
            }
            numbered
                .extend((numbered.last() != Some(&(track, address))).then_some((track, address)));
            let (name, events) = (tracks[track].name.clone(), phrasing::events(&notes));
            parts.push(Part { track: numbered.len(), name, program, address, events });
        }
        let remarks = [
            (unended, "notes have no note-off, and end with their track or after 10 s"),
            (unknown, "notes of channel 10 are for drums that the kit does not have"),
        ];
        let remarks =
            remarks.iter().filter(|it| it.0 > 0).map(|(count, what)| format!("{count} {what}"));
        Score { parts, remarks: remarks.collect(), length_s, tempo, shared: self.shared }
    }
}
