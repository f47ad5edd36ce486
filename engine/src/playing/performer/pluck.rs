//! A plucked note dies away, however long it is sung.

use crate::dsp::FLOOR_DB;
use crate::files::model::Playing;
use crate::hearing::pitch::Clock;

/// A note's strength is what it reaches in this time. A sung one may start softly, so a later
/// swell still lifts it, to this far under the swell.
const STRIKE_S: f32 = 0.1;
const SWELL_DB: f32 = 6.0;
/// The first fall is quicker: it adds this much time's decay, with this time constant.
const TWANG_S: (f32, f32) = (0.35, 0.08);
/// A slower decay is only partly played, so that Morph has no step.
const WHOLE_DB_PER_S: f32 = 4.0;

pub(super) struct Pluck {
    peak_db: f32,
    age_s: f32,
    fallen_db: f32,
}

impl Pluck {
    pub fn new() -> Self {
        Self { peak_db: FLOOR_DB, age_s: 0.0, fallen_db: 0.0 }
    }

    /// The change of level, which is never upward. A note that dies of itself is left as it is.
    pub fn step(&mut self, begins: bool, level_db: f32, way: &Playing, clock: Clock) -> f32 {
        if begins || level_db <= FLOOR_DB {
            *self = Self::new();
        }
        let twang = TWANG_S.0 / TWANG_S.1 * (-self.age_s / TWANG_S.1).exp();
        self.fallen_db += way.decay_db_per_s * (1.0 + twang) * clock.hop_s();
        self.fallen_db = if way.decay_db_per_s > 0.0 { self.fallen_db } else { 0.0 };
        self.age_s += clock.hop_s();
        self.peak_db =
            self.peak_db.max(level_db - if self.age_s < STRIKE_S { 0.0 } else { SWELL_DB });
        (self.peak_db - self.fallen_db - level_db).min(0.0)
            * (way.decay_db_per_s / WHOLE_DB_PER_S).min(1.0)
    }
}
