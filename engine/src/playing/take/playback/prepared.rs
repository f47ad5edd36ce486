//! A take, arranged so that any moment of it is found at once.

use std::sync::Arc;

use crate::controls::VOICES;
use crate::files::model::Join;
use crate::playing::arrangement::SungKey;
use crate::playing::take::contents::{Take, key_of};
use crate::playing::take::note::{MEETS_S, TakeNote};

/// A position this far from where the last one was heading is a jump.
pub(super) const JUMP_S: f64 = 0.02;
/// Notes that begin within this time are a chord, of which a melody plays the highest.
const TOGETHER_S: f64 = 0.015;
/// A key is looked for anew at a phrase's start, at most once in `REVIEW_S`, among the notes within
/// `AROUND_S` of it. A phrase starts after `REST_S`.
const REVIEW_S: f64 = 10.0;
const AROUND_S: f64 = 20.0;
const REST_S: f64 = 0.25;

/// A note to sound at once, as the editor has just moved it.
#[derive(Clone, Copy, PartialEq)]
pub struct Audition {
    /// The note's id.
    pub id: u64,
    /// The note is sounded again each time that this changes.
    pub count: u32,
}

/// A note in a voice. The voice's next note may cut it short.
#[derive(Clone)]
pub(super) struct Entry {
    pub note: Arc<TakeNote>,
    pub end_s: f64,
    pub begins: Join,
    pub ends: Join,
}

impl Entry {
    pub fn alone(note: Arc<TakeNote>) -> Self {
        Self { end_s: note.end_s, note, begins: Join::Rest, ends: Join::Rest }
    }
}

/// One note at a time, in order.
#[derive(Default)]
pub(super) struct Voice(Vec<Entry>);

impl Voice {
    pub fn at(&self, time_s: f64) -> Option<&Entry> {
        let begun = &self.0[..self.0.partition_point(|it| it.note.start_s <= time_s)];
        begun.last().filter(|it| time_s < it.end_s)
    }

    fn push(&mut self, note: &Arc<TakeNote>) {
        let mut entry = Entry::alone(note.clone());
        if let Some(last) = self.0.last_mut().filter(|last| last.end_s > note.start_s - MEETS_S) {
            let is_slur = note.slurred
                && (note.key != last.note.key || (note.pitch() - last.note.pitch()).abs() > 0.5);
            entry.begins = if is_slur { Join::Slur } else { Join::Break };
            (last.end_s, last.ends) = (note.start_s, entry.begins);
        }
        self.0.push(entry);
    }
}

/// Making one and dropping it are not real-time safe.
pub(crate) struct Prepared {
    pub(super) take: Arc<Take>,
    pub(super) melody: Voice,
    pub(super) chords: [Voice; VOICES],
    /// Each key, from its time on.
    keys: Vec<(f64, SungKey)>,
    pub(super) audition: Option<Audition>,
    /// That audition's note.
    pub(super) auditioned: Option<Entry>,
}

impl Prepared {
    pub fn new(take: Arc<Take>, audition: Option<Audition>) -> Self {
        let (mut melody, mut chords) = (Voice::default(), <[Voice; VOICES]>::default());
        for chord in take.notes.chunk_by(|a, b| b.start_s - a.start_s < TOGETHER_S) {
            chord.iter().max_by_key(|it| it.key).into_iter().for_each(|it| melody.push(it));
        }
        for note in &take.notes {
            // With no voice free, the note that would end first gives way.
            let end_s = |voice: &Voice| voice.0.last().map_or(f64::MIN, |it| it.end_s);
            let first = chords.iter_mut().min_by(|a, b| end_s(a).total_cmp(&end_s(b)));
            first.into_iter().for_each(|voice| {
                voice.0.last_mut().into_iter().for_each(|it| it.end_s = it.end_s.min(note.start_s));
                voice.0.push(Entry::alone(note.clone()));
            });
        }
        let auditioned = audition.and_then(|it| take.notes.iter().find(|note| note.id == it.id));
        let auditioned = auditioned.cloned().map(Entry::alone);
        Self { melody, chords, keys: keys(&take.notes), audition, auditioned, take }
    }

    /// [`Take::covers`], without going through every note.
    pub(super) fn covers(&self, time_s: f64) -> bool {
        self.take.stretch_at(time_s).is_some()
            || self.chords.iter().any(|it| it.at(time_s).is_some())
    }

    pub(super) fn key(&self, time_s: f64) -> Option<SungKey> {
        let index = self.keys.partition_point(|it| it.0 <= time_s).saturating_sub(1);
        self.keys.get(index).map(|it| it.1)
    }
}

/// The whole take's key, but for phrases that are surely in another.
fn keys(notes: &[Arc<TakeNote>]) -> Vec<(f64, SungKey)> {
    let Some((whole, _)) = key_of(notes) else { return Vec::new() };
    let (mut keys, mut end_s) = (Vec::<(f64, SungKey)>::new(), f64::MIN);
    for note in notes {
        let is_due = keys.last().is_none_or(|last| note.start_s - last.0 > REVIEW_S);
        if is_due && note.start_s - end_s > REST_S {
            let middle_s = note.start_s + REVIEW_S / 2.0;
            let [from, to] = [-AROUND_S, AROUND_S]
                .map(|off_s| notes.partition_point(|it| it.start_s < middle_s + off_s));
            let own = key_of(&notes[from..to])
                .filter(|&(key, is_sure)| is_sure && key.notes() != whole.notes());
            keys.push((note.start_s - REST_S / 2.0, own.map_or(whole, |it| it.0)));
        }
        end_s = end_s.max(note.end_s);
    }
    keys
}

/// One frame's position in a take.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub time_s: f64,
    pub speed: f64,
    /// The time of the frame before, unless the song has just started or jumped.
    pub last_s: Option<f64>,
    /// Half a frame. A note begins and ends at its nearest frames.
    pub lead_s: f64,
}

impl Cursor {
    pub fn reach_s(&self) -> f64 {
        self.time_s + self.lead_s
    }

    /// Whether a note that sounds now has to be struck. One that was edited under the cursor does not.
    pub fn strikes(&self, note: &TakeNote) -> bool {
        self.last_s.is_none_or(|last_s| note.start_s > last_s + self.lead_s)
    }

    /// The real time that is left of a note.
    pub fn left_s(&self, entry: &Entry) -> f32 {
        ((entry.end_s - self.time_s) / self.speed).max(0.0) as f32
    }
}
