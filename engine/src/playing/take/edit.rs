//! Edits of a take. Each gives a new take, and leaves the old one as it was.

use std::collections::HashSet;
use std::sync::Arc;

use super::contents::Take;
use super::curves::{Curves, Point, STEP_S};
use super::note::{MEETS_S, SHORTEST_S, TakeNote, median};
use super::tempo::Tempo;
use crate::controls::{DRUM_KEYS, Key, PADS, drum_of_key};

/// The ids of some notes.
pub type Selection = HashSet<u64>;

impl Take {
    /// The selected notes, in order.
    pub fn selected<'a>(&'a self, selection: &'a Selection) -> impl Iterator<Item = &'a TakeNote> {
        self.notes.iter().map(|it| &**it).filter(|it| selection.contains(&it.id))
    }

    /// Changes each selected note.
    #[must_use]
    pub fn edited(&self, selection: &Selection, mut edit: impl FnMut(&mut TakeNote)) -> Self {
        let mut notes = self.notes.clone();
        let selected = notes.iter_mut().filter(|it| selection.contains(&it.id));
        selected.for_each(|note| edit(Arc::make_mut(note)));
        self.with_notes(notes)
    }

    /// Puts `added` in place of the selected notes.
    #[must_use]
    pub fn replaced(
        &self,
        selection: &Selection,
        added: impl IntoIterator<Item = TakeNote>,
    ) -> Self {
        let kept = self.notes.iter().filter(|it| !selection.contains(&it.id)).cloned();
        self.with_notes(kept.chain(added.into_iter().map(Arc::new)).collect())
    }

    /// Moves the selected notes in time, and by whole semitones or else by drums. They stop together at
    /// the song's start.
    #[must_use]
    pub fn moved(&self, selection: &Selection, steps: i32, later_s: f64) -> Self {
        let later_s = later_s.max(self.selected(selection).next().map_or(0.0, |it| -it.start_s));
        self.edited(selection, |note| {
            note.key = match drum_of_key(note.key).filter(|_| self.is_drums() && steps != 0) {
                Some(drum) => {
                    DRUM_KEYS[drum.saturating_add_signed(steps as isize).min(PADS.len() - 1)][0]
                }
                None => (i32::from(note.key) + steps).clamp(0, 127) as u8,
            };
            (note.start_s, note.end_s) = (note.start_s + later_s, note.end_s + later_s);
        })
    }

    /// Moves the selected notes' [starts, ends].
    #[must_use]
    pub fn resized(&self, selection: &Selection, [start_s, end_s]: [f64; 2]) -> Self {
        self.edited(selection, |note| {
            note.start_s = (note.start_s + start_s).min(note.end_s - SHORTEST_S);
            note.end_s += end_s;
        })
    }

    /// A new plain note, as loud as the nearest one.
    pub fn drawn(&self, start_s: f64, end_s: f64, key: u8) -> TakeNote {
        let away_s = |it: &TakeNote| (it.start_s - start_s).abs();
        let nearest = self.notes.iter().min_by(|a, b| away_s(a).total_cmp(&away_s(b)));
        let mut note = TakeNote::new(start_s, end_s, key);
        if let Some(nearest) = nearest {
            (note.level_db, note.force_db) = (nearest.level_db, nearest.force_db);
        }
        note
    }

    /// Cuts each selected note in two: at `time_s` if that lies within it, and else at its middle.
    /// Returns the second halves too.
    #[must_use]
    pub fn split(&self, selection: &Selection, time_s: Option<f64>) -> (Self, Selection) {
        let (mut halves, mut seconds) = (Vec::new(), Selection::new());
        for note in self.selected(selection) {
            let room = note.start_s + SHORTEST_S..=note.end_s - SHORTEST_S;
            let at_s = time_s.filter(|it| room.contains(it));
            let at_s = at_s.unwrap_or((note.start_s + note.end_s) / 2.0);
            if room.contains(&at_s) {
                let first = TakeNote { id: note.id, ..note.part(note.start_s, at_s) };
                let second = TakeNote { slurred: true, ..note.part(at_s, note.end_s) };
                seconds.insert(second.id);
                halves.extend([first, second].map(centred));
            } else {
                halves.push(note.clone());
            }
        }
        (self.replaced(selection, halves), seconds)
    }

    /// Makes one note of the selected ones, at the pitch of the longest. It has the first one's id.
    #[must_use]
    pub fn joined(&self, selection: &Selection) -> Self {
        let all = Vec::from_iter(self.selected(selection));
        let longest = all.iter().max_by(|a, b| a.length_s().total_cmp(&b.length_s()));
        let (Some(first), Some(&longest)) = (all.first(), longest) else { return self.clone() };
        let (start_s, end_s) = (first.start_s, all.iter().map(|it| it.end_s).fold(0.0, f64::max));
        let curves = Curves::of(end_s - start_s, |age_s| {
            let time_s = start_s + age_s;
            let note = all[all.partition_point(|it| it.start_s <= time_s).saturating_sub(1)];
            let point = note.point(time_s.min(note.end_s), 1.0);
            let louder_db = note.level_db - longest.level_db;
            Point {
                swell_db: point.swell_db + louder_db,
                colour_db: point.colour_db + note.force_db - longest.force_db - louder_db,
                ..point
            }
        });
        let (id, slurred, curves) = (first.id, first.slurred, curves.into());
        self.replaced(
            selection,
            [TakeNote { id, start_s, end_s, slurred, curves, ..longest.clone() }],
        )
    }

    /// Moves the selected notes this `amount` of the way to the nearest notes of `key`. A singer who
    /// is flat throughout is taken to mean the notes above.
    #[must_use]
    pub fn tuned(&self, selection: &Selection, key: Key, amount: f32) -> Self {
        let sharp = self.key().map_or(0.0, |it| it.1);
        self.edited(selection, |note| {
            let is_in_tune = note.cents == 0.0 && key.scale.contains(key.tonic, note.key.into());
            let meant = key.scale.nearest(key.tonic, note.pitch() - sharp) as f32;
            if !is_in_tune {
                note.set_pitch(note.pitch() + amount * (meant - note.pitch()));
            }
        })
    }

    /// Moves the selected notes this `amount` of the way to a grid of `beats` in `tempo`. Notes that
    /// met still do.
    #[must_use]
    pub fn quantised(
        &self,
        selection: &Selection,
        (tempo, beats): (&Tempo, f64),
        amount: f32,
    ) -> Self {
        let later_s = |note: &TakeNote| {
            let line_s = tempo.time_s((tempo.beat(note.start_s) / beats).round() * beats);
            let amount = if selection.contains(&note.id) { f64::from(amount) } else { 0.0 };
            amount * (line_s - note.start_s)
        };
        let quantise = |note: &Arc<TakeNote>| {
            let next = self.notes.partition_point(|it| it.start_s <= note.end_s - MEETS_S);
            let next = self.notes.get(next).filter(|next| note.meets(next));
            let start_s = note.start_s + later_s(note);
            // Two notes that come to one line must not leave the first with no length.
            let end_s = next.map(|next| note.end_s + later_s(next));
            let end_s = end_s.filter(|end_s| end_s - start_s > note.length_s() / 4.0);
            let end_s = end_s.unwrap_or(note.end_s + later_s(note));
            match (start_s, end_s) == (note.start_s, note.end_s) {
                true => note.clone(),
                false => Arc::new(TakeNote { start_s, end_s, ..TakeNote::clone(note) }),
            }
        };
        self.with_notes(self.notes.iter().map(quantise).collect())
    }
}

/// `note`, at the pitch that was sung within it. Its two halves may have been two notes.
fn centred(mut note: TakeNote) -> TakeNote {
    let point = |age_s: f64| note.point(note.start_s + age_s, 1.0);
    let all =
        Vec::from_iter((0..=(note.length_s() / STEP_S) as usize).map(|n| point(n as f64 * STEP_S)));
    let off = median(all.iter().map(|it| (it.bend + it.vibrato, 1.0))).unwrap_or(0.0);
    let slides = all.iter().any(|it| it.slides);
    let curves = Curves::of(note.length_s(), |age_s| {
        let point = point(age_s);
        let bend = if slides { point.bend - off } else { 0.0 };
        Point { bend, vibrato: point.bend + point.vibrato - off - bend, ..point }
    });
    note.set_pitch(note.pitch() + off);
    TakeNote { curves: curves.into(), ..note }
}
