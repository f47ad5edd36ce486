//! What a take holds, and how a new capture joins it.

use std::sync::Arc;

use super::note::{SHORTEST_S, TakeNote, median};
use super::tempo::{Tempo, rounded};
use crate::controls::{Key, Mode};
use crate::playing::arrangement::{KeyFinder, SungKey};

/// The latest time in a take: four hours.
pub const LONGEST_S: f64 = 4.0 * 3600.0;
/// Notes that overlap by more than this are a chord.
const OVERLAP_S: f64 = 0.1;
/// What is left of a note at the edge of a new capture is dropped if it is shorter than this.
const SCRAP_S: f64 = 0.03;

/// A part of the song that has been captured.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    /// When it begins.
    pub start_s: f64,
    /// When it ends.
    pub end_s: f64,
    /// The input's pitch in cents above MIDI note 0, in equal steps of time. 0 is no pitch. It is
    /// empty if the notes did not come from sound.
    pub(super) sung: Arc<[u16]>,
}

impl Stretch {
    fn index(&self, time_s: f64) -> usize {
        ((time_s - self.start_s) / (self.end_s - self.start_s) * self.sung.len() as f64) as usize
    }

    /// The input's pitch at a time within it, as a MIDI number, if it had one.
    pub fn sung(&self, time_s: f64) -> Option<f32> {
        self.sung.get(self.index(time_s)).filter(|&&it| it > 0).map(|&it| f32::from(it) / 100.0)
    }

    /// Whether it holds the input's pitch.
    pub fn was_heard(&self) -> bool {
        !self.sung.is_empty()
    }

    fn part(&self, from_s: f64, to_s: f64) -> Option<Self> {
        let (start_s, end_s) = (from_s.max(self.start_s), to_s.min(self.end_s));
        let [from, to] = [start_s, end_s].map(|it| self.index(it).min(self.sung.len()));
        (end_s - start_s >= SHORTEST_S).then(|| Self {
            start_s,
            end_s,
            sung: self.sung[from..to].into(),
        })
    }
}

/// Notes against the song's time. A copy shares its notes with the original.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Take {
    /// The mode that it was heard in, and is meant for.
    pub mode: Mode,
    /// The song's tempo when the times were measured.
    pub tempo: Tempo,
    /// The key at the middle of the tune, for Auto octave. Edits leave it alone, or moving one note
    /// could move them all.
    pub(super) median_key: Option<u8>,
    /// In order, and apart.
    pub(super) stretches: Vec<Stretch>,
    /// In order of their starts.
    pub(super) notes: Vec<Arc<TakeNote>>,
}

impl Take {
    /// A take that covers its notes, from the first to the last. They are chords if many overlap.
    pub fn of_notes(notes: impl IntoIterator<Item = TakeNote>) -> Self {
        let mut take = Self::default().with_notes(notes.into_iter().map(Arc::new).collect());
        let overlaps = take.notes.windows(2).filter(|it| it[0].end_s - it[1].start_s > OVERLAP_S);
        take.mode =
            if 10 * overlaps.count() > take.notes.len() { Mode::Chords } else { Mode::Melody };
        let end_s = take.end_s();
        let all = take.notes.first().map(|it| it.start_s);
        take.stretches.extend(all.map(|start_s| Stretch { start_s, end_s, sung: [].into() }));
        take
    }

    /// This take with other notes, which are put in order and within its limits.
    pub(super) fn with_notes(&self, mut notes: Vec<Arc<TakeNote>>) -> Self {
        for note in &mut notes {
            let start_s = rounded(note.start_s.clamp(0.0, LONGEST_S - SHORTEST_S));
            let end_s = rounded(note.end_s.max(start_s + SHORTEST_S).min(LONGEST_S));
            if (start_s, end_s) != (note.start_s, note.end_s) {
                let note = Arc::make_mut(note);
                (note.start_s, note.end_s) = (start_s, end_s);
            }
        }
        notes.sort_by(|a, b| a.start_s.total_cmp(&b.start_s).then(a.key.cmp(&b.key)));
        let middle = || median(notes.iter().map(|it| (it.pitch(), it.length_s() as f32)));
        let median_key = self.median_key.or_else(|| Some(middle()?.round() as u8));
        let (tempo, stretches) = (self.tempo.clone(), self.stretches.clone());
        Self { mode: self.mode, tempo, median_key, stretches, notes }
    }

    /// Its notes, in order of their starts.
    pub fn notes(&self) -> &[Arc<TakeNote>] {
        &self.notes
    }

    /// What has been captured, in order.
    pub fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    /// The stretch that holds a time.
    pub fn stretch_at(&self, time_s: f64) -> Option<&Stretch> {
        let stretch = self.stretches.get(self.stretches.partition_point(|it| it.end_s <= time_s));
        stretch.filter(|it| it.start_s <= time_s)
    }

    /// Whether a time lies in a stretch or in a note. The take is played there, and the input elsewhere.
    pub fn covers(&self, time_s: f64) -> bool {
        let holds = |note: &Arc<TakeNote>| (note.start_s..note.end_s).contains(&time_s);
        self.stretch_at(time_s).is_some() || self.notes.iter().any(holds)
    }

    /// Whether it holds drum hits, and not notes.
    pub fn is_drums(&self) -> bool {
        self.mode == Mode::Drums
    }

    /// Whether it can be played in a mode.
    pub fn suits(&self, mode: Mode) -> bool {
        self.is_drums() == (mode == Mode::Drums)
    }

    /// Whether it has neither notes nor stretches.
    pub fn is_empty(&self) -> bool {
        self.notes.is_empty() && self.stretches.is_empty()
    }

    /// When its last note or stretch ends.
    pub fn end_s(&self) -> f64 {
        let ends = self.notes.iter().map(|it| it.end_s);
        ends.chain(self.stretches.last().map(|it| it.end_s)).fold(0.0, f64::max)
    }

    /// The key of all its notes, and the semitones by which they are sharp of it.
    pub fn key(&self) -> Option<(Key, f32)> {
        Some(key_of(&self.notes).filter(|_| !self.is_drums())?.0.transposed(0.0))
    }

    /// The same beats, at the times that another tempo map gives them.
    fn retimed(&self, tempo: Tempo) -> Self {
        let moved = |time_s: f64| rounded(tempo.time_s(self.tempo.beat(time_s)).min(LONGEST_S));
        let note = |it: &Arc<TakeNote>| {
            let (start_s, end_s) = (moved(it.start_s), moved(it.end_s));
            Arc::new(TakeNote { start_s, end_s, ..TakeNote::clone(it) })
        };
        let stretch = |it: &Stretch| {
            let (start_s, end_s) = (moved(it.start_s), moved(it.end_s));
            (start_s < end_s).then(|| Stretch { start_s, end_s, ..it.clone() })
        };
        let stretches = self.stretches.iter().filter_map(stretch).collect();
        Self { stretches, ..self.with_notes(self.notes.iter().map(note).collect()) }.in_tempo(tempo)
    }

    /// The same times, with another tempo map.
    #[must_use]
    pub fn in_tempo(self, tempo: Tempo) -> Self {
        Self { tempo, ..self }
    }

    /// This take, `speed` times as fast.
    #[must_use]
    pub fn at_speed(&self, speed: f64) -> Self {
        match speed == 1.0 || self.tempo.is_empty() {
            true => self.clone(),
            false => self.retimed(self.tempo.at_speed(speed)),
        }
    }

    /// This take, with a later capture in place of what it had in that stretch. Hits and notes do
    /// not mix, so one kind replaces all of the other.
    #[must_use]
    pub fn overdubbed(&self, newer: &Self) -> Self {
        let Some(&Stretch { start_s: from_s, end_s: to_s, .. }) = newer.stretches.first() else {
            return self.clone();
        };
        if self.is_drums() != newer.is_drums() {
            return newer.clone();
        }
        let older = match (self.tempo.is_empty(), newer.tempo.is_empty()) {
            (false, false) => self.retimed(self.tempo.updated(&newer.tempo, [from_s, to_s])),
            (true, false) => self.clone().in_tempo(newer.tempo.clone()),
            (_, true) => self.clone(),
        };
        let outside = |note: &Arc<TakeNote>| {
            // A hit has no parts, so only its start counts.
            let end_s = if self.is_drums() { note.start_s.next_up() } else { note.end_s };
            let is_clear = end_s <= from_s || note.start_s >= to_s;
            let parts = [(note.start_s, from_s), (to_s, end_s)].map(|(from_s, to_s)| {
                (!is_clear && to_s - from_s >= SCRAP_S).then(|| Arc::new(note.part(from_s, to_s)))
            });
            parts.into_iter().flatten().chain(is_clear.then(|| note.clone()))
        };
        let kept = Vec::from_iter(older.notes.iter().flat_map(outside));
        let side =
            |from_s, to_s| older.stretches.iter().filter_map(move |it| it.part(from_s, to_s));
        let stretches =
            side(0.0, from_s).chain(newer.stretches.clone()).chain(side(to_s, LONGEST_S));
        // Mending a short stretch must not move the rest to another octave, or another mode.
        let is_the_most = newer.notes.len() > kept.len();
        let (mode, median_key) =
            if is_the_most { (newer.mode, None) } else { (self.mode, self.median_key) };
        Self { mode, median_key, stretches: stretches.collect(), ..older.clone() }
            .with_notes([kept, newer.notes.clone()].concat())
    }
}

/// The key of some notes, and whether it is sure.
pub(super) fn key_of(notes: &[Arc<TakeNote>]) -> Option<(SungKey, bool)> {
    let mut finder = KeyFinder::new();
    for note in notes {
        // The finder takes a note for the tune's ending only once it has lasted.
        let half_s = note.length_s() as f32 / 2.0;
        [0.0, half_s].into_iter().for_each(|age_s| finder.hear(note.pitch(), age_s, half_s));
    }
    finder.of_the_whole()
}
