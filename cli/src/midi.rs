//! Writes a melody as a standard MIDI file.

use std::io::Write;

use midly::{Format, Header, MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};
use timbrel_engine::melodic::Note;

const TICKS_PER_BEAT: u16 = 960;

/// Notes, each with the time at which it ends.
#[derive(Default)]
pub struct Melody {
    notes: Vec<(Note, f64)>,
}

impl Melody {
    /// Takes the note that is sounding at `time_s`, if any.
    pub fn push(&mut self, time_s: f64, note: Option<Note>) {
        let Some(note) = note else { return };
        match self.notes.last_mut() {
            Some(last) if last.0 == note => return last.1 = time_s,
            // A change is known only after it has happened.
            Some(last) => last.1 = last.1.min(note.start_s.into()),
            None => {}
        }
        self.notes.push((note, time_s));
    }

    pub fn write(&self, to: impl Write, beats_per_minute: f32) -> std::io::Result<()> {
        let beat_us = (60e6 / beats_per_minute) as u32;
        let tempo = TrackEventKind::Meta(MetaMessage::Tempo(beat_us.into()));
        let (mut track, mut now) = (vec![TrackEvent { delta: 0.into(), kind: tempo }], 0);
        for &(Note { key, velocity, start_s, .. }, end_s) in &self.notes {
            let (key, vel) = (key.into(), velocity.into());
            let on = (start_s.into(), 0, MidiMessage::NoteOn { key, vel });
            for (time_s, least, message) in [on, (end_s, 1, MidiMessage::NoteOff { key, vel })] {
                let tick = (time_s * 1e6 / f64::from(beat_us) * f64::from(TICKS_PER_BEAT)) as u32;
                let delta = tick.saturating_sub(now).max(least);
                now += delta;
                let kind = TrackEventKind::Midi { channel: 0.into(), message };
                track.push(TrackEvent { delta: delta.into(), kind });
            }
        }
        track.push(TrackEvent {
            delta: 0.into(),
            kind: TrackEventKind::Meta(MetaMessage::EndOfTrack),
        });
        let header = Header::new(Format::SingleTrack, Timing::Metrical(TICKS_PER_BEAT.into()));
        Smf { header, tracks: vec![track] }.write_std(to)
    }
}
