//! Follows the song through a take, and chooses between its notes and the input's.

use super::chords::Chords;
use super::line::Line;
use super::place::Place;
use super::prepared::{Cursor, Entry, JUMP_S, Prepared};
use crate::controls::{Controls, OctaveRule, VOICES};
use crate::hearing::chord::Chord;
use crate::hearing::pitch::Clock;
use crate::playing::arrangement::Foresight;
use crate::playing::melody::Sung;

/// How long an auditioned note sounds, at [least, most].
const AUDITION_S: [f64; 2] = [0.25, 1.0];

pub(crate) struct TakeReader {
    rate: u32,
    prepared: Option<Box<Prepared>>,
    /// The last frame's time in the take.
    last_s: Option<f64>,
    /// The time for which the auditioned note has sounded, while it does.
    auditioned_s: Option<f64>,
    line: Line,
    chords: Chords,
}

impl TakeReader {
    pub fn new(rate: u32) -> Self {
        let (line, chords) = Default::default();
        Self { rate, prepared: None, last_s: None, auditioned_s: None, line, chords }
    }

    /// Afterwards `prepared` holds the take that was replaced.
    pub fn swap(&mut self, prepared: &mut Option<Box<Prepared>>) {
        std::mem::swap(&mut self.prepared, prepared);
        let [old, new] = [&*prepared, &self.prepared].map(|it| it.as_ref()?.audition);
        if new != old {
            self.auditioned_s = new.map(|_| 0.0);
        }
    }

    /// (A place's time in the take, the take's speed there).
    fn locate(&self, place: Option<Place>) -> Option<(f64, f64)> {
        Some(place?.in_take(&self.prepared.as_ref()?.take.tempo, self.rate))
    }

    /// Whether the take has anything to play at a place.
    pub fn plays(&self, place: Option<Place>) -> bool {
        let covers =
            |it: &Prepared| self.locate(place).is_some_and(|(time_s, _)| it.covers(time_s));
        self.auditioned_s.is_some() || self.prepared.as_deref().is_some_and(covers)
    }

    /// The last frame's time in the take, if the song was playing.
    pub fn time_s(&self) -> Option<f64> {
        self.last_s
    }

    /// Moves on by a frame. Returns (the cursor, whether it is in the auditioned note).
    fn advance(&mut self, place: Option<Place>, clock: Clock) -> (Option<Cursor>, bool) {
        let (hop_s, was_s) = (f64::from(clock.hop_s()), self.last_s.take());
        let mut cursor = self.locate(place).map(|(time_s, speed)| {
            let last_s = was_s.filter(|last_s| (last_s + speed * hop_s - time_s).abs() < JUMP_S);
            let time_s = last_s.map_or(time_s, |last_s| time_s.max(last_s));
            self.last_s = Some(time_s);
            Cursor { time_s, speed, last_s, lead_s: 0.499 * hop_s }
        });
        let audition = self.prepared.as_ref().and_then(|it| it.auditioned.as_ref());
        let (Some(age_s), Some(Entry { note, .. })) = (self.auditioned_s.take(), audition) else {
            return (cursor, false);
        };
        if age_s < note.length_s().clamp(AUDITION_S[0], AUDITION_S[1]) {
            self.auditioned_s = Some(age_s + hop_s);
            let time_s = note.end_s.min(note.start_s + age_s);
            let last_s = (age_s > 0.0).then_some(time_s);
            return (Some(Cursor { time_s, speed: 1.0, last_s, lead_s: 0.0 }), true);
        }
        cursor.iter_mut().for_each(|cursor| cursor.last_s = None);
        (cursor, false)
    }

    /// Puts the take in place of `sung`, if it covers the frame. The take also sets the note's
    /// technique and the octave rule in `controls`. While `is_muted`, it plays rests.
    pub fn melody(
        &mut self,
        sung: &mut Sung,
        (place, is_muted): (Option<Place>, bool),
        controls: &mut Controls,
        clock: Clock,
    ) -> Foresight {
        let (cursor, auditions) = self.advance(place, clock);
        let (Some(cursor), Some(prepared)) = (cursor, &self.prepared) else {
            self.line.pass(sung, clock);
            return Foresight::default();
        };
        let rule = prepared.take.median_key.map(OctaveRule::Learned);
        controls.octave_rule = rule.unwrap_or(controls.octave_rule);
        if !auditions && !prepared.covers(cursor.reach_s()) {
            self.line.pass(sung, clock);
            return Foresight::default();
        }
        let entry = if auditions {
            prepared.auditioned.as_ref()
        } else {
            prepared.melody.at(cursor.reach_s())
        };
        controls.technique = entry.and_then(|it| it.note.technique).unwrap_or(controls.technique);
        self.line.play(sung, entry.filter(|_| !is_muted).zip(Some(cursor)), clock);
        Foresight { key: prepared.key(cursor.time_s), ..Foresight::default() }
    }

    /// Puts the take in place of `chord`, if it covers the frame.
    pub fn chord(&mut self, chord: &mut Chord, place: Option<Place>, clock: Clock) -> Foresight {
        let (cursor, auditions) = self.advance(place, clock);
        let playing = cursor.zip(self.prepared.as_deref());
        let Some((cursor, prepared)) =
            playing.filter(|it| auditions || it.1.covers(it.0.reach_s()))
        else {
            self.chords.release();
            return Foresight::default();
        };
        let entries: [_; VOICES] = std::array::from_fn(|voice| match auditions {
            true => prepared.auditioned.as_ref().filter(|_| voice == 0),
            false => prepared.chords[voice].at(cursor.reach_s()),
        });
        Foresight {
            key: prepared.key(cursor.time_s),
            notes: self.chords.play(chord, entries, cursor),
        }
    }

    /// Forgets all but the take.
    pub fn reset(&mut self) {
        *self = Self { prepared: self.prepared.take(), ..Self::new(self.rate) };
    }
}
