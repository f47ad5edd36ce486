//! Gives a take's notes as chords.

use super::prepared::{Cursor, Entry};
use crate::controls::{Plan, VOICES};
use crate::dsp::{FLOOR_DB, db_to_gain, power_to_db};
use crate::hearing::chord::{Chord, ChordNote};
use crate::playing::arrangement::Foreseen;

#[derive(Clone, Copy)]
struct Held {
    /// The take's id for the note, and its end when it was struck.
    id: u64,
    end_s: f64,
    note: ChordNote,
    plan: Plan,
}

#[derive(Default)]
pub(super) struct Chords {
    held: [Option<Held>; VOICES],
    strikes: u8,
}

impl Chords {
    /// Puts the take's notes in place of the input's, and says what is known of each beforehand.
    pub fn play(
        &mut self,
        chord: &mut Chord,
        mut entries: [Option<&Entry>; VOICES],
        cursor: Cursor,
    ) -> [Foreseen; VOICES] {
        let mut playing = [None; VOICES];
        for (held, playing) in self.held.iter_mut().zip(&mut playing) {
            let goes_on = |entry: &mut &Entry| {
                held.is_some_and(|it| it.id == entry.note.id) && !cursor.strikes(&entry.note)
            };
            *playing = entries.iter_mut().find_map(|entry| entry.take_if(goes_on));
            held.take_if(|_| playing.is_none());
        }
        let free = (0..VOICES).filter(|&voice| playing[voice].is_none());
        let mut begun = [None; VOICES];
        free.zip(entries.into_iter().flatten())
            .for_each(|(voice, entry)| begun[voice] = Some(entry));
        let mut foreseen = [Foreseen::default(); VOICES];
        for voice in 0..VOICES {
            let Some(entry) = playing[voice].or(begun[voice]) else { continue };
            let mut held =
                self.held[voice].unwrap_or_else(|| self.strike(entry, cursor, chord.frame.time_s));
            let (own, point) = (&entry.note, entry.note.point(cursor.time_s, cursor.speed));
            held.note.key = own.key;
            held.note.centre = (own.pitch() + point.bend).clamp(0.0, 127.0);
            held.note.pitch = (held.note.centre + point.vibrato).clamp(0.0, 127.0);
            held.note.level_db = (own.level_db + point.swell_db).clamp(FLOOR_DB, 0.0);
            self.held[voice] = Some(held);
            // An edit has made the plan wrong if it has moved the note's end.
            let plan = Some(held.plan).filter(|_| held.end_s == entry.end_s);
            foreseen[voice] = Foreseen { plan, technique: own.technique };
        }
        chord.notes = self.held.map(|held| Some(held?.note));
        let power = chord.notes.iter().flatten().map(|it| db_to_gain(it.level_db).powi(2)).sum();
        chord.frame.voiced = chord.notes.iter().any(Option::is_some);
        chord.frame.level_db = power_to_db(power);
        foreseen
    }

    fn strike(&mut self, entry: &Entry, cursor: Cursor, now_s: f64) -> Held {
        self.strikes = self.strikes.wrapping_add(1);
        while self.held.iter().flatten().any(|it| it.note.id == self.strikes) {
            self.strikes = self.strikes.wrapping_add(1);
        }
        let (id, key, level_db, pitch) =
            (self.strikes, entry.note.key, entry.note.level_db, entry.note.pitch());
        let note = ChordNote {
            id,
            key,
            pitch,
            centre: pitch,
            level_db,
            first_db: level_db,
            peak_db: level_db,
            start_s: now_s,
            named_s: now_s,
        };
        let (length_s, begins, ends) = (cursor.left_s(entry), entry.begins, entry.ends);
        let plan = Plan { id: id.into(), follows: None, length_s, begins, ends };
        Held { id: entry.note.id, end_s: entry.end_s, note, plan }
    }

    pub fn release(&mut self) {
        self.held = [None; _];
    }
}
