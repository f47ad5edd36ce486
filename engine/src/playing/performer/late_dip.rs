//! Gives a slur between two keys its dip.
//!
//! A player's slur dips mostly before the change of note, and keys give no warning of one. So the
//! dip that the real slurs end with is played just after it. A singer brings a dip of their own.

use crate::files::model::{Gestures, Join};
use crate::hearing::pitch::Clock;
use crate::playing::note::Note;

/// The time for which the level falls, and the time constants of its fall and its return.
const FALLS_S: f32 = 0.024;
const EASE_S: (f32, f32) = (0.006, 0.03);

#[derive(Default)]
pub(super) struct LateDip {
    level_db: f32,
}

impl LateDip {
    /// The level to add in this frame. `keyed` is the note, if a key holds it.
    pub fn step(&mut self, keyed: Option<Note>, gestures: &Gestures, clock: Clock) -> f32 {
        let falls = keyed.is_some_and(|note| note.begins == Join::Slur && note.age_s < FALLS_S);
        let (wanted, ease_s) = if falls { (gestures.slur_db(), EASE_S.0) } else { (0.0, EASE_S.1) };
        self.level_db += clock.share(ease_s) * (wanted - self.level_db);
        self.level_db
    }
}
