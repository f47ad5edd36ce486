//! Learns how loud the player's strong notes are, so that a quiet recording
//! gets the same colours as a loud one.

use super::{Frame, Pulse};

/// How fast a loud passage is forgotten, in sounding time.
const FORGET_DB_PER_S: f32 = 1.0;
/// The peak does not stay further than this above a held sound: after a bang
/// or a change of singer the instrument soon speaks up again.
const CATCH_UP_DB: f32 = 20.0;
const CATCH_UP_DB_PER_S: f32 = 40.0;
/// How far a player's loudest moments are above their strong notes.
const PEAK_DB: f32 = 2.0;

#[derive(Default)]
pub(super) struct Reference {
    peak_db: Option<f32>,
}

impl Reference {
    pub fn strong_db(&mut self, frame: &Frame, pulse: Pulse) -> f32 {
        let old_db = self.peak_db.unwrap_or(frame.loudness_db);
        if frame.voiced {
            let far = old_db - frame.loudness_db > CATCH_UP_DB;
            let fall_db = pulse.hop_s() * if far { CATCH_UP_DB_PER_S } else { FORGET_DB_PER_S };
            self.peak_db = Some((old_db - fall_db).max(frame.loudness_db));
        }
        self.peak_db.unwrap_or(old_db) - PEAK_DB
    }
}
