//! How notes begin: the attack, the slur, and the tongue or the turn of the bow.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::files::model::Playing;
use crate::hearing::pitch::Clock;
use crate::playing::notes::Onset;

/// An attack starts this far under its note, which is already well audible.
const ATTACK_DB: f32 = 6.0;
/// A note that has sunk this far is over, and the next has an attack.
const OVER_DB: f32 = 18.0;
/// The time in which the tongue or the bow takes the level down.
const STOP_S: f32 = 0.008;
/// The least time in which the level comes back after a slur.
const RECOVERY_S: f32 = 0.03;
/// The time constant with which the noise of a stroke dies.
const NOISE_S: f32 = 0.035;
/// Each stroke's depth and length differ from the model's by up to this share.
const VARIETY: f32 = 0.25;

#[derive(Clone, Copy, Default)]
pub(super) struct Stroke {
    pub level_db: f32,
    pub noise_db: f32,
}

pub(super) struct Strokes {
    random: Pcg32,
    now: Stroke,
    /// The dip that is being played: its depth, and its times down and up.
    dip: (f32, f32, f32),
    /// The level when it began, and the time since.
    from_db: f32,
    age_s: f32,
}

impl Strokes {
    pub fn new(seed: u64) -> Self {
        let random = Pcg32::seed_from_u64(2 + 4 * seed);
        Self { random, now: Stroke::default(), dip: (0.0, 0.0, 1.0), from_db: 0.0, age_s: 0.0 }
    }

    /// `sunk_db` is how far the level has fallen of itself, which counts towards a dip.
    pub fn step(
        &mut self,
        onset: Option<Onset>,
        sunk_db: f32,
        way: &Playing,
        clock: Clock,
    ) -> Stroke {
        self.now.noise_db *= 1.0 - clock.share(NOISE_S);
        if let Some(onset) = onset {
            let [depth, length, noise] =
                [(); 3].map(|()| 1.0 + self.random.random_range(-VARIETY..VARIETY));
            let (dip_db, down_s, up_s) = match onset {
                Onset::Slur => {
                    (way.slur_dip_db - 0.5 * sunk_db, 0.4 * way.slur_s, way.slur_s.max(RECOVERY_S))
                }
                Onset::Struck if sunk_db > OVER_DB => (ATTACK_DB, 0.0, way.attack_s),
                Onset::Struck => (way.stroke_dip_db - sunk_db, STOP_S, way.attack_s),
            };
            self.dip = (depth * dip_db.max(0.0), down_s, length * up_s);
            (self.from_db, self.age_s) = (self.now.level_db, 0.0);
            self.now.noise_db = noise * way.noise_db;
        }
        self.age_s += clock.hop_s();
        let (dip_db, down_s, up_s) = self.dip;
        self.now.level_db = if self.age_s < down_s {
            self.from_db - (dip_db + self.from_db) * self.age_s / down_s
        } else {
            -dip_db * (1.0 - (self.age_s - down_s) / up_s).max(0.0).powi(2)
        };
        self.now
    }
}
