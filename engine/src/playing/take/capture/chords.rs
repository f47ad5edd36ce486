//! Collects the chord tracker's notes.

use super::draft::{Draft, FRAME_S};
use crate::controls::VOICES;
use crate::hearing::chord::Chord;
use crate::playing::take::curves::Point;
use crate::playing::take::note::{TakeNote, median};

#[derive(Default)]
pub(super) struct ChordNotes {
    /// Each voice's sounding note, with its id.
    open: [Option<(u8, Draft)>; VOICES],
    ended: Vec<TakeNote>,
}

impl ChordNotes {
    pub fn hear(&mut self, chord: &Chord) {
        let now_s = chord.frame.time_s;
        for (open, note) in self.open.iter_mut().zip(chord.notes) {
            let ended = open.take_if(|open| note.is_none_or(|note| note.id != open.0));
            self.ended.extend(ended.map(|ended| finished(&ended.1)));
            let Some(note) = note else { continue };
            let point = Point {
                bend: note.centre,
                vibrato: note.pitch - note.centre,
                swell_db: note.level_db,
                colour_db: -chord.frame.level_db,
                ..Point::default()
            };
            // A note is detected late, and is put back to where it began.
            let start_s = now_s - ((now_s - note.start_s) / FRAME_S).round().max(0.0) * FRAME_S;
            let draft = &mut open.get_or_insert((note.id, Draft { start_s, ..Draft::default() })).1;
            draft.points.resize(((now_s - draft.start_s) / FRAME_S).round() as usize + 1, point);
        }
    }

    pub fn notes(&self) -> Vec<TakeNote> {
        let open = self.open.iter().flatten().map(|open| finished(&open.1));
        let mut notes = Vec::from_iter(self.ended.iter().cloned().chain(open));
        // A key that is struck again has ended by then.
        notes.sort_by(|a, b| b.start_s.total_cmp(&a.start_s));
        let mut next_starts_s = [f64::MAX; 128];
        for note in &mut notes {
            let next_s = std::mem::replace(&mut next_starts_s[usize::from(note.key)], note.start_s);
            note.end_s = note.end_s.min(next_s);
        }
        notes
    }
}

fn finished(draft: &Draft) -> TakeNote {
    draft.note(median(draft.points.iter().map(|it| (it.bend, 1.0))).unwrap_or(0.0))
}
