//! A plucked note dies away, however long it is sung.

use crate::dsp::FLOOR_DB;
use crate::files::model::Playing;
use crate::hearing::pitch::Clock;

/// A note's strength is its peak in the first `STRIKE_S`. A sung note may start softly, so a later
/// swell still raises the strength, to `SWELL_DB` under the swell.
const STRIKE_S: f32 = 0.1;
const SWELL_DB: f32 = 6.0;
/// The initial decay is quicker: (the seconds' worth of decay that it adds, its time constant).
const TWANG_S: (f32, f32) = (0.35, 0.08);
/// A decay slower than this is only partly applied, so that Morph to a sustained instrument is
/// smooth.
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

    /// The change of level in dB, never positive. A note that already decays fast enough is
    /// unchanged.
    pub fn step(&mut self, begins: bool, level_db: f32, playing: &Playing, clock: Clock) -> f32 {
        if begins || level_db <= FLOOR_DB {
            *self = Self::new();
        }
        let twang = TWANG_S.0 / TWANG_S.1 * (-self.age_s / TWANG_S.1).exp();
        self.fallen_db += playing.decay_db_per_s * (1.0 + twang) * clock.hop_s();
        self.fallen_db = if playing.decay_db_per_s > 0.0 { self.fallen_db } else { 0.0 };
        self.age_s += clock.hop_s();
        self.peak_db =
            self.peak_db.max(level_db - if self.age_s < STRIKE_S { 0.0 } else { SWELL_DB });
        (self.peak_db - self.fallen_db - level_db).min(0.0)
            * (playing.decay_db_per_s / WHOLE_DB_PER_S).min(1.0)
    }
}
