//! The player's level: it carries on through consonants, and lets go at rests.

use super::passage::Passage;
use crate::dsp::{FLOOR_DB, db_to_gain, gain_to_db};
use crate::files::model::Playing;
use crate::hearing::pitch::Clock;
use crate::playing::gesture::LOUDNESS_RANGE_DB;

/// No consonant lasts longer than this, or lies further under its vowel.
const CONSONANT_S: f32 = 0.12;
const CONSONANT_DB: f32 = 35.0;
/// A sound that follows a rest this long starts a phrase. A phrase is not carried on before it
/// has lasted for the first time. If it ends within the second it is staccato, and is stopped.
const REST_S: f32 = 0.08;
const PHRASE_S: f32 = 0.2;
const STACCATO_S: f32 = 0.35;
const STOP_DB_PER_S: f32 = 500.0;
/// The level is never further under the input than this, so that evening out delays no note.
const BEHIND_DB: f32 = 3.0;
/// Vowels differ in A-weighted loudness, and a player's colour does not change with them,
/// once the note has begun.
const BEGUN_S: f32 = 0.1;
const COLOUR_S: f32 = 0.25;
/// How fast the level of the phrase is forgotten.
const PHRASE_DB_PER_S: f32 = 30.0;

pub(super) struct Level {
    level_db: f32,
    /// The recent peak of that.
    peak_db: f32,
    /// The loudness less the level.
    colour_db: f32,
    sounded_s: f32,
    rest_s: f32,
    /// Whether the player is stopping the sound, and its ring with it.
    pub stopped: bool,
}

impl Default for Level {
    fn default() -> Self {
        Self {
            level_db: FLOOR_DB,
            peak_db: FLOOR_DB,
            colour_db: 0.0,
            sounded_s: 0.0,
            rest_s: 0.0,
            stopped: false,
        }
    }
}

impl Level {
    /// How far the level has fallen from its recent peak.
    pub fn sunk_db(&self) -> f32 {
        if self.level_db > FLOOR_DB { self.peak_db - self.level_db } else { -FLOOR_DB }
    }

    /// The gain, and the loudness that sets the colour.
    pub fn step(&mut self, passage: &Passage, way: &Playing, clock: Clock) -> (f32, f32) {
        let (heard, hop_s) = (passage.gesture, clock.hop_s());
        let heard_db = gain_to_db(heard.gain);
        // A key is down even in the frame in which it is struck.
        let sounding = heard.sounding || passage.intent.onset.is_some();
        if sounding {
            if std::mem::take(&mut self.rest_s) > REST_S {
                self.sounded_s = 0.0;
            }
            self.sounded_s += hop_s;
            let settled = passage.input_db.is_some() && self.sounded_s > BEGUN_S;
            let share = if settled { clock.share(COLOUR_S) } else { 1.0 };
            self.colour_db += share * (heard.loudness_db - heard_db - self.colour_db);
        } else {
            self.rest_s += hop_s;
        }

        let goes_on =
            passage.input_db.is_some_and(|input_db| input_db > self.peak_db - CONSONANT_DB)
                && self.rest_s < CONSONANT_S
                && self.sounded_s > PHRASE_S;
        self.stopped = !sounding && !goes_on && self.sounded_s < STACCATO_S;
        let fall_db_per_s = match (goes_on, self.stopped) {
            (true, _) => way.sustain_db_per_s,
            (false, false) => way.release_db_per_s,
            (false, true) => way.release_db_per_s.max(STOP_DB_PER_S),
        };
        let share = if passage.input_db.is_some() { clock.share(way.swell_s) } else { 1.0 };
        let wanted_db = if sounding { heard_db } else { FLOOR_DB };
        let step_db = (share * (wanted_db - self.level_db)).max(-fall_db_per_s * hop_s);
        self.level_db = (self.level_db + step_db).max(wanted_db - BEHIND_DB);
        self.peak_db = self.level_db.max(self.peak_db - PHRASE_DB_PER_S * hop_s);
        if self.level_db < FLOOR_DB + 10.0 {
            self.level_db = FLOOR_DB;
            return (0.0, LOUDNESS_RANGE_DB.0);
        }
        let loudness_db =
            (self.level_db + self.colour_db).clamp(LOUDNESS_RANGE_DB.0, LOUDNESS_RANGE_DB.1);
        (db_to_gain(self.level_db), loudness_db)
    }
}
