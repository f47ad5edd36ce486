//! Hears a melody as notes, using the past only.
//!
//! The tracker gives the aim at once: the pitch that the singer intends, which is what gets played
//! and snapped. It names the note once the pitch has rested, or has swung about a centre.

mod aim;
mod contour;
mod named;
mod prompt;
mod repeats;
#[cfg(test)]
mod tests;

use aim::Aim;
use contour::{BAND, Contour, SWING_REACH, Swing, TICK_S, WIDE};
use named::key;
pub use named::{Heard, Inflection, NamedNote};
pub(crate) use named::{Intent, Onset};
use prompt::Prompt;
use repeats::Repeats;

use crate::dsp::hz_to_pitch;
use crate::hearing::pitch::Frame;
use crate::playing::gesture::Gesture;

/// In semitones: a new note lies this far from the sounding note's centre, or this far from its
/// key.
const STEP: f32 = 0.7;
const DRIFT: f32 = 0.95;
/// A sound that never holds still is a note after this time: most of the slowest vibrato's cycle.
const LONGEST_WAIT_S: f64 = 0.19;
/// A gap that ends a note, and the shortest sound that is one.
const GAP_S: f64 = 0.02;
const SHORTEST_S: f64 = 0.06;
/// A strike within this time of a note's start is the vowel after its consonant, not a new note.
const CONSONANT_S: f64 = 0.1;
/// No note is repeated sooner than `REPEAT_S`. A pitch that returns within `RETURN_S` keeps its
/// aim.
const REPEAT_S: f64 = 0.08;
const RETURN_S: f64 = 0.3;
/// A note that moves on within this time, and slower than this many semitones a second, was a
/// scoop.
const SCOOP_S: f64 = 0.25;
const SCOOP_SPEED: f32 = 12.0;
/// The swings in a row that make a vibrato.
const VIBRATO_SWINGS: u32 = 5;
/// The ticks over which a note's centre is averaged: (at first, at most).
const CENTRE_TICKS: (f32, f32) = (3.0, 60.0);

/// Follows [`Frame`]s, and says which note is sounding.
#[derive(Default)]
pub struct NoteTracker {
    note: Option<NamedNote>,
    /// (the note's mean sung pitch, the ticks in that mean).
    centre: (f32, f32),
    /// When the sound began, or when its pitch left the note.
    left_s: Option<f64>,
    /// The greatest speed and level since `left_s`.
    fastest: f32,
    peak_db: f32,
    /// When the current sound was last struck. `None` in a rest.
    struck_s: Option<f64>,
    last_heard_s: f64,
    last_tick_s: f64,
    contour: Contour,
    repeats: Repeats,
    aim: Aim,
    wary_aim: Aim,
    prompt: Prompt,
    onset: Option<Onset>,
}

impl NoteTracker {
    /// Gives each note as soon as possible, for real-time MIDI output. `gesture` is the
    /// [`Articulator`](crate::melodic::Articulator)'s output for `frame`.
    pub fn step(&mut self, frame: &Frame, gesture: &Gesture) -> Option<NamedNote> {
        let (now_s, elapsed_s) = (frame.time_s, frame.time_s - self.last_heard_s);
        self.onset = None;
        if !gesture.sounding {
            self.rest(now_s, elapsed_s);
            return self.prompt.note;
        }
        let pitch = hz_to_pitch(frame.f0_hz);
        let repeated = self.repeats.step(frame.level_db, elapsed_s as f32);
        if self.struck_s.is_none_or(|struck_s| repeated && now_s - struck_s > REPEAT_S) {
            self.strike(pitch, frame);
        }
        (self.last_heard_s, self.peak_db) = (now_s, self.peak_db.max(frame.level_db));
        if now_s - self.last_tick_s > f64::from(TICK_S) - 1e-4 {
            self.last_tick_s = now_s;
            self.contour.push(pitch);
            let swings = self.contour.swing().is_some_and(|swing| swing.reaches(pitch));
            let slurs = self.aim.step(pitch, &self.contour, None) && !swings;
            self.onset = self.onset.or(slurs.then_some(Onset::Slur));
            self.wary_aim.step(pitch, &self.contour, self.note.map(|_| self.centre.0));
            self.judge(pitch, frame);
        }
        self.prompt.note
    }

    /// The sounding note, for callers that can wait. It appears only once it is certain, and its
    /// key may still be revised: the same start time means the same note.
    pub fn settled(&self) -> Option<NamedNote> {
        self.note.map(|note| NamedNote { key: key(self.centre.0), ..note })
    }

    pub(crate) fn intent(&self) -> Intent {
        let vibrato = self.contour.swing().filter(|swing| swing.count >= VIBRATO_SWINGS);
        Intent {
            pitch: self.aim.pitch,
            wary_pitch: self.wary_aim.pitch,
            onset: self.onset,
            slides: self.aim.follows,
            speed: self.contour.speed(),
            vibrato: vibrato.map_or(0.0, |swing| swing.depth),
        }
    }

    fn rest(&mut self, now_s: f64, elapsed_s: f64) {
        // A note too short to have been named is named as it ends. Singers often fall in pitch at
        // the end of a note, so only a rise counts as another note.
        let away_s = self.left_s.map_or(0.0, |left_s| self.last_heard_s - left_s);
        let highest = self.contour.highest(away_s as f32);
        if away_s >= SHORTEST_S && self.note.is_none() {
            self.name(self.contour.guess(), now_s);
        } else if away_s >= SHORTEST_S && highest > self.centre.0 + SWING_REACH {
            self.name(highest, now_s);
        }
        if elapsed_s >= GAP_S {
            (self.note, self.left_s, self.struck_s) = (None, None, None);
            self.prompt.withdraw(None);
        }
    }

    fn strike(&mut self, pitch: f32, frame: &Frame) {
        let now_s = frame.time_s;
        if self.struck_s.replace(now_s).is_none() {
            self.repeats = Repeats::default();
        }
        let began_s = self.note.map(|note| f64::from(note.start_s)).or(self.left_s);
        if began_s.is_none_or(|began_s| now_s - began_s > CONSONANT_S) {
            (self.note, self.left_s, self.peak_db) = (None, Some(now_s), frame.level_db);
            self.prompt.withdraw(None);
        }
        if now_s - self.last_heard_s > RETURN_S || (pitch - self.aim.pitch).abs() > BAND {
            (self.aim, self.wary_aim) = (Aim::new(pitch), Aim::new(pitch));
        }
        (self.contour, self.last_tick_s) = (Contour::default(), f64::MIN);
        self.onset = Some(Onset::Struck);
    }

    fn judge(&mut self, pitch: f32, frame: &Frame) {
        let swing = self.contour.swing().filter(|swing| swing.reaches(pitch));
        let wide = swing.filter(|swing| swing.depth >= WIDE);
        let rests_at = self.contour.plateau().filter(|_| wide.is_none());
        if wide.is_some_and(|swing| swing.count > 1) {
            self.prompt.distrust();
        }
        let centre = match self.note {
            None => rests_at.or(swing.map(|swing| swing.centre)).or(self.overdue(frame.time_s)),
            Some(note) => self.follow(note, pitch, rests_at, swing, frame),
        };
        let is_away = self.note.is_none() || (pitch - self.centre.0).abs() > SWING_REACH;
        if let Some(centre) = centre {
            self.name(centre, frame.time_s);
        } else if let Some(left_s) = self.left_s.filter(|_| is_away) {
            let coming = NamedNote::new(pitch, self.peak_db, left_s, frame.time_s);
            self.prompt.consider(coming, pitch, self.contour.speed());
        }
    }

    fn overdue(&self, now_s: f64) -> Option<f32> {
        let wait_s = if self.contour.is_sliding() { SCOOP_S } else { LONGEST_WAIT_S };
        (now_s - self.left_s? >= wait_s).then(|| self.contour.guess())
    }

    /// Updates the sounding note's centre. Returns a new note's centre if one has taken over.
    fn follow(
        &mut self,
        note: NamedNote,
        pitch: f32,
        rests_at: Option<f32>,
        swing: Option<Swing>,
        frame: &Frame,
    ) -> Option<f32> {
        let (now_s, heard) = (frame.time_s, swing.map_or(pitch, |swing| swing.centre));
        if (heard - self.centre.0).abs() < BAND {
            self.centre.1 = (self.centre.1 + 1.0).min(CENTRE_TICKS.1);
            self.centre.0 += (heard - self.centre.0) / self.centre.1;
            (self.left_s, self.fastest) = (None, 0.0);
            self.prompt.withdraw(self.note);
        } else if self.left_s.is_none() {
            (self.left_s, self.peak_db) = (Some(now_s), frame.level_db);
        }
        self.fastest = self.fastest.max(self.contour.speed().abs());
        let centre = rests_at.or(swing.filter(|s| s.count > 1).map(|s| s.centre))?;
        let off_key = |pitch: f32| (pitch - f32::from(note.key)).abs() > DRIFT;
        let moved = (centre - self.centre.0).abs() > STEP
            || (off_key(centre) && off_key(self.wary_aim.pitch));
        if !moved || key(centre) == note.key {
            return None;
        }
        let left_s = self.left_s.unwrap_or(now_s);
        let young = left_s - f64::from(note.start_s) < SCOOP_S;
        self.left_s = Some(match young && (self.fastest < SCOOP_SPEED || swing.is_some()) {
            true => note.start_s.into(),
            false => left_s.max(now_s - 2.0 * LONGEST_WAIT_S),
        });
        Some(centre)
    }

    fn name(&mut self, centre: f32, now_s: f64) {
        let note = NamedNote::new(centre, self.peak_db, self.left_s.take().unwrap_or(now_s), now_s);
        (self.note, self.centre, self.fastest) = (Some(note), (centre, CENTRE_TICKS.0), 0.0);
        self.prompt.confirm(note, centre);
    }
}
