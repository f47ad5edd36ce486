//! A note's frames, and the note that they make once all are known.

use crate::playing::take::curves::{Curves, Point};
use crate::playing::take::note::{FORCE_DB, LEVEL_DB, TakeNote, tenths};

/// The time between the Studio trackers' frames.
pub(in crate::playing::take) const FRAME_S: f64 = 0.008;

/// A note that is still being heard. Its points hold whole pitches and levels, and their colour is
/// the loudness against the strong notes, less the level.
#[derive(Clone, Default)]
pub(in crate::playing::take) struct Draft {
    pub start_s: f64,
    pub slurred: bool,
    pub points: Vec<Point>,
}

impl Draft {
    pub fn end_s(&self) -> f64 {
        self.start_s + self.points.len() as f64 * FRAME_S
    }

    /// The note at this pitch, with its points relative to that and to its highest level.
    pub fn note(&self, pitch: f32) -> TakeNote {
        let mut note = TakeNote::new(self.start_s, self.end_s(), 0);
        let loudest = self.points.iter().max_by(|a, b| a.swell_db.total_cmp(&b.swell_db));
        let Some(loudest) = loudest else { return note };
        note.set_pitch(pitch);
        (note.level_db, note.slurred) = (tenths(loudest.swell_db, LEVEL_DB), self.slurred);
        note.force_db = tenths(loudest.swell_db + loudest.colour_db, FORCE_DB);
        let at = |age_s: f64| {
            let point =
                self.points[((age_s / FRAME_S).round() as usize).min(self.points.len() - 1)];
            Point {
                bend: point.bend - note.pitch(),
                swell_db: point.swell_db - note.level_db,
                colour_db: point.colour_db + note.level_db - note.force_db,
                ..point
            }
        };
        TakeNote { curves: Curves::of(note.length_s(), at).into(), ..note }
    }
}
