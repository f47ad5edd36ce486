//! Tracks a melody's mean pitch, ignoring any noise before the melody really begins.
//!
//! The second release's Auto octave uses this too, so a change here would transpose old projects.

use crate::controls::Latency;
use crate::hearing::pitch::Clock;

/// The melody's start is provisional for this much sounding time, as a note's onset is often
/// tracked in the wrong octave.
pub(super) const SETTLE_S: f32 = 0.08;
/// For the first `ATTACK_S` of sound, what was heard may not have been the melody. The mean
/// restarts at a phrase `UNRELATED` octaves away, as after a thump. The Live tracker also picks up
/// a reed's growl, so in Live the mean restarts when the sound swells by `SWELL_DB` at a pitch
/// `ANOTHER_PITCH` octaves away.
pub(super) const ATTACK_S: f32 = 0.3;
const UNRELATED: f32 = 1.2;
pub(super) const SWELL_DB: f32 = 8.0;
const ANOTHER_PITCH: f32 = 0.25;
/// A pause that ends a phrase.
pub(super) const REST_S: f32 = 0.25;
/// Sound below `FAINT_DB`, and `ENTRY_DB` under the performance, is spill. If spill came first, the
/// mean restarts when the player enters, within `ENTRY_S` of their note's start.
pub(super) const FAINT_DB: f32 = -45.0;
const ENTRY_DB: f32 = 15.0;
const ENTRY_S: f32 = 0.1;

/// Where a sounding frame stands in the melody.
pub(super) struct PhraseState {
    /// Whether the melody's start is still provisional.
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
    /// The level when the mean last restarted.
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
    ) -> PhraseState {
        let is_new_phrase = std::mem::take(&mut self.rest_s) >= REST_S;
        self.note_s = if is_new_note || is_new_phrase { 0.0 } else { self.note_s + clock.hop_s() };
        if self.starts_again(pitch, level_db, is_new_phrase, clock) {
            (self.heard_s, self.first_db, self.loudest_db) = (0.0, level_db, level_db);
        }
        let is_settling = self.heard_s < SETTLE_S;
        // Once settled, the loudest level rises slowly, so that an entry is measured against what
        // came before it and not against its own attack.
        let limit_db =
            if is_settling { f32::MAX } else { self.loudest_db + ENTRY_DB * clock.hop_s() };
        self.loudest_db = self.loudest_db.max(level_db.min(limit_db));
        self.heard_s += clock.hop_s();
        if level_db > FAINT_DB.min(self.loudest_db - ENTRY_DB) {
            self.pitch += clock.hop_s() / self.heard_s.min(memory_s) * (pitch - self.pitch);
        }
        PhraseState { is_settling, is_new_phrase }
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
