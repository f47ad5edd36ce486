//! Follows the centre of a melody, from its true beginning.
//!
//! The second release's Auto octave rests on this too, so a change here would move old projects.

use crate::controls::Latency;
use crate::hearing::pitch::Clock;

/// The beginning stays in doubt for this much sounding time, as a note's edge
/// is often heard in the wrong octave.
pub(super) const SETTLE_S: f32 = 0.08;
/// Until this sounding time, what was heard may have been no part of the melody. It starts
/// again at a phrase that is this many octaves away, as after a thump. The Live tracker hears a
/// reed's growl too, so there it starts again when the sound swells by this much at another pitch.
pub(super) const ATTACK_S: f32 = 0.3;
const UNRELATED: f32 = 1.2;
pub(super) const SWELL_DB: f32 = 8.0;
const ANOTHER_PITCH: f32 = 0.25;
/// A pause that ends a phrase.
pub(super) const REST_S: f32 = 0.25;
/// Sound that is this faint, and `ENTRY_DB` under the performance, is spill. If it came first, the
/// melody starts again when the player enters, within `ENTRY_S` of their note's start.
pub(super) const FAINT_DB: f32 = -45.0;
const ENTRY_DB: f32 = 15.0;
const ENTRY_S: f32 = 0.1;

/// What a sounding frame is to the melody.
pub(super) struct News {
    /// Whether its beginning is still in doubt.
    pub is_settling: bool,
    pub is_new_phrase: bool,
}

/// All pitches here are base-2 logarithms of Hz.
#[derive(Default)]
pub(super) struct Centre {
    pitch: f32,
    heard_s: f32,
    rest_s: f32,
    /// The time since the note began.
    note_s: f32,
    /// The loudest level of the settling time and of all since.
    loudest_db: f32,
    /// The level at which it last started.
    first_db: f32,
}

impl Centre {
    pub fn pitch(&self) -> f32 {
        self.pitch
    }

    /// The sounding time since the melody began.
    pub fn heard_s(&self) -> f32 {
        self.heard_s
    }

    pub fn rest(&mut self, clock: Clock) {
        self.rest_s += clock.hop_s();
    }

    /// Takes a sounding frame's pitch and level, and averages over `memory_s` of sound.
    pub fn hear(
        &mut self,
        (pitch, level_db): (f32, f32),
        is_new_note: bool,
        memory_s: f32,
        clock: Clock,
    ) -> News {
        let is_new_phrase = std::mem::take(&mut self.rest_s) >= REST_S;
        self.note_s = if is_new_note || is_new_phrase { 0.0 } else { self.note_s + clock.hop_s() };
        if self.starts_again(pitch, level_db, is_new_phrase, clock) {
            (self.heard_s, self.first_db, self.loudest_db) = (0.0, level_db, level_db);
        }
        let is_settling = self.heard_s < SETTLE_S;
        // Rises slowly once settled, so that an entry is measured against what
        // came before it and not against its own attack.
        let limit_db =
            if is_settling { f32::MAX } else { self.loudest_db + ENTRY_DB * clock.hop_s() };
        self.loudest_db = self.loudest_db.max(level_db.min(limit_db));
        self.heard_s += clock.hop_s();
        if level_db > FAINT_DB.min(self.loudest_db - ENTRY_DB) {
            self.pitch += clock.hop_s() / self.heard_s.min(memory_s) * (pitch - self.pitch);
        }
        News { is_settling, is_new_phrase }
    }

    fn starts_again(&self, pitch: f32, level_db: f32, new_phrase: bool, clock: Clock) -> bool {
        let (away, is_young) = ((pitch - self.pitch).abs(), self.heard_s < ATTACK_S);
        let enters = self.loudest_db < FAINT_DB
            && level_db > self.loudest_db + ENTRY_DB
            && self.note_s < ENTRY_S;
        let swells = clock.0 == Latency::Live && is_young && level_db > self.first_db + SWELL_DB;
        let may_be_stray = self.heard_s < SETTLE_S || (is_young && new_phrase);
        self.heard_s == 0.0
            || ((enters || swells) && away > ANOTHER_PITCH)
            || (may_be_stray && away > UNRELATED)
    }
}
