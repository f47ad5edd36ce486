//! Writes notes or drum hits as a standard MIDI file.

use std::io::Write;

use midly::{MetaMessage, MidiMessage, TrackEventKind};
use timbrel_engine::drums::Hit;
use timbrel_engine::internal::drums::{Accents, DRUM_KEYS};
use timbrel_engine::internal::midi::{DRUM_CHANNEL, TICKS_PER_BEAT, midi_file};
use timbrel_engine::internal::{Heard, VOICES};
use timbrel_engine::melodic::Note;

pub const USUAL_BPM: f32 = 120.0;
const HIT_S: f64 = 0.06;

/// Each voice's notes, with the times at which they end.
#[derive(Default)]
pub struct Score([Vec<(Note, f64)>; VOICES]);

impl Score {
    /// Records the latest estimate of the note, if any, that each voice has at a time.
    pub fn push(&mut self, (time_s, heard): (f64, [Heard; VOICES])) {
        (0..VOICES).for_each(|voice| self.follow(voice, time_s, heard[voice].inflection.settled));
    }

    fn follow(&mut self, voice: usize, time_s: f64, note: Option<Note>) {
        let (Some(note), notes) = (note, &mut self.0[voice]) else { return };
        match notes.last_mut() {
            Some(last) if last.0.start_s == note.start_s => return *last = (note, time_s),
            // A new note is detected late, so cut the previous one back to the new one's start.
            Some(last) => last.1 = last.1.min(note.start_s.into()),
            None => {}
        }
        notes.push((note, time_s));
    }

    pub fn write(&self, to: impl Write, beats_per_minute: f32) -> std::io::Result<()> {
        let notes = self
            .0
            .iter()
            .flatten()
            .map(|&(note, end_s)| (note.key, note.velocity, note.start_s.into(), end_s));
        write(notes, 0, to, beats_per_minute)
    }
}

pub fn write_hits(hits: &[Hit], to: impl Write, beats_per_minute: f32) -> std::io::Result<()> {
    let accents = &Accents::of(hits);
    let notes = hits.iter().enumerate().flat_map(|(n, hit)| {
        let velocity = move |drum| accents.velocity(drum, hit);
        let end_s = hits.get(n + 1).map_or(f64::MAX, |next| next.time_s).min(hit.time_s + HIT_S);
        hit.domain.drums().map(move |drum| (DRUM_KEYS[drum][0], velocity(drum), hit.time_s, end_s))
    });
    write(notes, DRUM_CHANNEL, to, beats_per_minute)
}

/// Writes the file. Each note is (key, velocity, start in seconds, end in seconds).
fn write(
    notes: impl Iterator<Item = (u8, u8, f64, f64)>,
    channel: u8,
    mut to: impl Write,
    beats_per_minute: f32,
) -> std::io::Result<()> {
    let beat_us = (60e6 / beats_per_minute) as u32;
    let tick = |time_s: f64| (time_s * 1e6 / f64::from(beat_us) * f64::from(TICKS_PER_BEAT)) as u32;
    let mut notes = Vec::from_iter(notes);
    notes.sort_by(|a, b| a.2.total_cmp(&b.2));
    let (mut messages, mut next_starts) = (Vec::new(), [u32::MAX; 128]);
    for (key, velocity, start_s, end_s) in notes.into_iter().rev() {
        // A key has to be released before it is struck again.
        let (start, next) = (tick(start_s), &mut next_starts[usize::from(key)]);
        let end = tick(end_s).max(start + 1).min(std::mem::replace(next, start));
        let (key, vel) = (key.into(), velocity.into());
        if end > start {
            messages.extend([
                (end, MidiMessage::NoteOff { key, vel }),
                (start, MidiMessage::NoteOn { key, vel }),
            ]);
        }
    }
    messages.reverse();
    messages.sort_by_key(|message| message.0);
    let tempo = TrackEventKind::Meta(MetaMessage::Tempo(beat_us.into()));
    let event = |(tick, message)| (tick, TrackEventKind::Midi { channel: channel.into(), message });
    to.write_all(&midi_file([(0, tempo)].into_iter().chain(messages.into_iter().map(event))))?;
    to.flush()
}
