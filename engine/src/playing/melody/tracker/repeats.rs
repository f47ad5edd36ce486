//! Detects a note being struck again: a pluck, a tongued note or a syllable.

/// The level has to have fallen by this much since the note's peak.
const FALL_DB: f32 = 2.0;
/// The level then has to rise by this much, plus a further amount for each second that the rise
/// takes. So a small sharp rise is a pluck, and the shallow waves of a vibrato are not.
const RISE_DB: f32 = 3.0;
const RISE_DB_PER_S: f32 = 60.0;
/// (dB, seconds). A dip this deep repeats the note even without a sharp rise, if the level recovers
/// within this time.
const DEEP: (f32, f32) = (9.0, 0.15);

pub(super) struct Repeats {
    peak_db: f32,
    /// The level that a rise is measured from. It creeps up after the level.
    floor_db: f32,
    /// The lowest level since the peak, and the time since.
    dip_db: f32,
    dip_s: f32,
}

impl Default for Repeats {
    fn default() -> Self {
        Self { peak_db: f32::MIN, floor_db: f32::MIN, dip_db: f32::MIN, dip_s: 0.0 }
    }
}

impl Repeats {
    pub fn step(&mut self, level_db: f32, elapsed_s: f32) -> bool {
        self.dip_s += elapsed_s;
        if level_db < self.dip_db {
            (self.dip_db, self.dip_s) = (level_db, 0.0);
        }
        self.floor_db = level_db.min(self.floor_db + RISE_DB_PER_S * elapsed_s);
        let fall_db = self.peak_db - self.dip_db;
        let sharp = fall_db > FALL_DB && level_db - self.floor_db > RISE_DB;
        let repeated = sharp || fall_db.min(level_db - self.dip_db) > DEEP.0;
        let recovered = self.dip_s > DEEP.1 && level_db > self.dip_db + FALL_DB;
        if repeated
            || recovered
            || (level_db > self.peak_db && (fall_db <= FALL_DB || self.dip_s > 0.03))
        {
            *self = Self { peak_db: level_db, floor_db: level_db, dip_db: level_db, dip_s: 0.0 };
        }
        repeated
    }
}
