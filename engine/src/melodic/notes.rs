//! Cuts a melody into notes, using the past only.

use super::{Frame, Gesture};
use crate::scale::hz_to_pitch;

/// A pitch has arrived when it has stayed within this many semitones for this
/// long. Singers slide into notes, so the first frames would name the wrong one.
const ARRIVED: (f32, f64) = (0.5, 0.04);
/// A sound that never holds still is still a note after this time.
const LONGEST_WAIT_S: f64 = 0.12;
/// A new note lies this far from where the sounding one is really sung. That
/// is more than vibrato reaches, and less than a semitone.
const STEP: f32 = 0.7;
/// The time over which the sounding note's centre is averaged.
const CENTRE_S: f64 = 0.2;
/// A gap that ends a note.
const GAP_S: f64 = 0.02;
/// A dip and a rise of this much repeat a note. A peak is forgotten at this rate.
const REPEAT_DB: f32 = 6.0;
const FORGET_DB_PER_S: f32 = 20.0;
/// The levels of the least and the greatest velocity.
const VELOCITY_DB: (f32, f32) = (-60.0, -10.0);

/// A sounding note.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// Its MIDI number.
    pub key: u8,
    /// From 1 to 127.
    pub velocity: u8,
    /// When it began, in the input.
    pub start_s: f32,
    /// How long after that it became known. From a [`Shell`](crate::Shell), how
    /// long after its sound.
    pub lag_s: f32,
}

/// A stretch of steady pitch.
#[derive(Clone, Copy)]
struct Plateau {
    since_s: f64,
    bounds: (f32, f32),
    sum: f32,
    count: f32,
}

/// Follows [`Frame`]s, and says which note is sounding.
#[derive(Default)]
pub struct NoteTracker {
    note: Option<Note>,
    /// Where that note is really sung.
    centre: f32,
    /// When the sound began, or left the note.
    left_s: Option<f64>,
    plateau: Option<Plateau>,
    last_heard_s: f64,
    peak_db: f32,
    dip_db: f32,
}

impl NoteTracker {
    /// `gesture` is what an [`Articulator`](super::Articulator) made of `frame`.
    pub fn step(&mut self, frame: &Frame, gesture: &Gesture) -> Option<Note> {
        let (now_s, elapsed_s) = (frame.time_s, frame.time_s - self.last_heard_s);
        if !gesture.sounding {
            if elapsed_s >= GAP_S {
                (self.note, self.left_s, self.plateau) = (None, None, None);
            }
            return self.note;
        }
        self.last_heard_s = now_s;
        let pitch = hz_to_pitch(frame.f0_hz);
        let plateau = self.extend(pitch, now_s);
        if self.note.is_some() && self.is_repeated(frame.level_db, elapsed_s) {
            (self.note, self.left_s) = (None, None);
        }
        if self.note.is_some() && (pitch - self.centre).abs() < STEP {
            self.centre += (elapsed_s / CENTRE_S) as f32 * (pitch - self.centre);
            self.left_s = None;
            return self.note;
        }
        let (left_s, mean) = (*self.left_s.get_or_insert(now_s), plateau.sum / plateau.count);
        let overdue = self.note.is_none() && now_s - left_s >= LONGEST_WAIT_S;
        if now_s - plateau.since_s >= ARRIVED.1 - 1e-6 || overdue {
            let key = mean.round().clamp(0.0, 127.0) as u8;
            if self.note.is_none_or(|note| note.key != key) {
                let share = (frame.level_db - VELOCITY_DB.0) / (VELOCITY_DB.1 - VELOCITY_DB.0);
                let velocity = (127.0 * share).clamp(1.0, 127.0) as u8;
                self.note = Some(Note {
                    key,
                    velocity,
                    start_s: left_s as f32,
                    lag_s: (now_s - left_s) as f32,
                });
                (self.peak_db, self.dip_db) = (frame.level_db, frame.level_db);
            }
            (self.centre, self.left_s) = (mean, None);
        }
        self.note
    }

    fn extend(&mut self, pitch: f32, now_s: f64) -> Plateau {
        let longer = self.plateau.map(|Plateau { since_s, bounds, sum, count }| Plateau {
            since_s,
            bounds: (bounds.0.min(pitch), bounds.1.max(pitch)),
            sum: sum + pitch,
            count: count + 1.0,
        });
        let new = Plateau { since_s: now_s, bounds: (pitch, pitch), sum: pitch, count: 1.0 };
        *self.plateau.insert(longer.filter(|p| p.bounds.1 - p.bounds.0 <= ARRIVED.0).unwrap_or(new))
    }

    fn is_repeated(&mut self, level_db: f32, elapsed_s: f64) -> bool {
        self.peak_db -= FORGET_DB_PER_S * elapsed_s as f32;
        self.dip_db = self.dip_db.min(level_db);
        let repeated = self.peak_db.min(level_db) - self.dip_db > REPEAT_DB;
        if level_db > self.peak_db {
            (self.peak_db, self.dip_db) = (level_db, level_db);
        }
        repeated
    }
}

#[cfg(test)]
mod tests {
    use super::super::Articulator;
    use super::*;
    use crate::scale::pitch_to_hz;

    /// The notes in two seconds of `(pitch, level)`, with their starts in tenths.
    fn notes(sung: impl Fn(f32) -> (f32, f32)) -> Vec<(u8, i32)> {
        let (mut tracker, mut articulator) = (NoteTracker::default(), Articulator::default());
        let step = |n: u8| {
            let time_s = f64::from(n) * 0.008;
            let (pitch, level_db) = sung(time_s as f32);
            let (f0_hz, voiced) = (pitch_to_hz(pitch), level_db > -90.0);
            let frame = Frame { time_s, f0_hz, voiced, level_db, ..Frame::SILENT };
            tracker.step(&frame, &articulator.step(&frame, 0.0, -80.0))
        };
        let mut all: Vec<_> = (0..250).filter_map(step).collect();
        all.dedup();
        all.iter().map(|note| (note.key, (10.0 * note.start_s).round() as i32)).collect()
    }

    #[test]
    fn a_scoop_and_a_wide_vibrato_are_one_note() {
        let vibrato = |s: f32| 0.55 * (35.0 * s).sin() * (2.0 * s).min(1.0);
        assert_eq!(notes(|s| (60.1 - 2.0 * (-s / 0.02).exp() + vibrato(s), -20.0)), [(60, 0)]);
    }

    #[test]
    fn steps_rests_and_repeats_are_notes() {
        let sung = |s: f32| match (10.0 * s) as u8 {
            0..4 => (57.2, -20.0),
            4..8 => (58.1, -20.0),
            8 => (58.1, -32.0),
            9..14 => (58.1, -20.0),
            14 => (58.1, -100.0),
            _ => (45.0, -30.0),
        };
        assert_eq!(notes(sung), [(57, 0), (58, 4), (58, 9), (45, 15)]);
    }
}
