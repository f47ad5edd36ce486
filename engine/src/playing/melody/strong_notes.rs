//! Learns how loud the input's strong notes are, so that a quiet recording gets the same timbres as
//! a loud one.

use crate::dsp::FLOOR_DB;
use crate::hearing::pitch::{Clock, Frame};

/// How fast a loud passage is forgotten, in sounding time.
const FORGET_DB_PER_S: f32 = 1.0;
/// A peak more than this far above the current sound decays at the faster rate below, so that the
/// instrument soon recovers after a change of singer.
const CATCH_UP_DB: f32 = 20.0;
const CATCH_UP_DB_PER_S: f32 = 40.0;
/// How far a player's loudest moments are above their strong notes.
const PEAK_DB: f32 = 2.0;
/// A loudness is remembered once it has been reached for half of the last `PROOF_S` of sound. Until
/// then it may be a pop, and decays at `POP_DB_PER_S`.
const PROOF_S: f32 = 0.24;
const POP_DB_PER_S: f32 = 100.0;
/// `PROOF_S` in Live frames. The size is fixed so that the worker can reset without allocating.
const MOST_FRAMES: usize = 120;

pub(super) struct StrongNotes {
    clock: Clock,
    /// A ring of the latest voiced frames' loudness, and the total number of voiced frames.
    recent: [f32; MOST_FRAMES],
    frames: usize,
    proven_db: f32,
    passing_db: f32,
}

impl StrongNotes {
    pub fn new(clock: Clock) -> Self {
        let recent = [FLOOR_DB; MOST_FRAMES];
        Self { clock, recent, frames: 0, proven_db: FLOOR_DB, passing_db: FLOOR_DB }
    }

    pub fn strong_db(&mut self, frame: &Frame) -> f32 {
        let hop_s = self.clock.hop_s();
        self.passing_db = (self.passing_db - POP_DB_PER_S * hop_s).max(FLOOR_DB);
        if frame.voiced {
            let length = self.clock.frames(PROOF_S) as usize;
            self.recent[self.frames % length] = frame.loudness_db;
            self.frames += 1;
            self.passing_db = self.passing_db.max(frame.loudness_db);
            let far = self.proven_db - frame.loudness_db > CATCH_UP_DB;
            self.proven_db -= hop_s * if far { CATCH_UP_DB_PER_S } else { FORGET_DB_PER_S };
            let recent = &self.recent[..length];
            let over = |floor_db: f32| recent.iter().copied().filter(move |&db| db > floor_db);
            while over(self.proven_db).count() > length / 2 {
                self.proven_db = over(self.proven_db).fold(f32::MAX, f32::min);
            }
        }
        self.proven_db.max(self.passing_db) - PEAK_DB
    }
}
