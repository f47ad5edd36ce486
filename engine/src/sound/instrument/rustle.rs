//! The noise of one plucked or struck note: the finger or the hammer, the body and the air.

use std::sync::LazyLock;

use rand::RngExt;
use rand_pcg::Pcg32;

use crate::dsp::{GENERATOR_RATE, HOP, db_to_gain};
use crate::files::model::Pluck;
use crate::sound::drums::modal::Noises;

const LOOP: usize = 1 << 15;

/// Each loop's first hop is repeated at its end.
static NOISES: LazyLock<Noises> = LazyLock::new(|| {
    let mut noises = Noises::new(Pluck::BANDS, LOOP);
    noises.0.iter_mut().for_each(|noise| noise.extend_from_within(..HOP));
    noises
});

#[derive(Default)]
pub(super) struct Rustle {
    /// Each band's gain at each point of the envelope, and how many points there are.
    gains: [[f32; Pluck::BANDS]; Pluck::POINTS + 1],
    points: usize,
    /// The samples since the stroke, and where in the loops it began.
    age: usize,
    start: usize,
}

impl Rustle {
    /// Call this before any note is struck in real time.
    pub fn make_the_noise() {
        LazyLock::force(&NOISES);
    }

    /// `gain` is a factor on the recorded level.
    pub fn strike(&mut self, pluck: &Pluck, gain: f32, random: &mut Pcg32) {
        let band = |db: i8| if db > Pluck::SILENT_DB { gain * db_to_gain(db.into()) } else { 0.0 };
        self.gains
            .iter_mut()
            .zip(&pluck.noise)
            .for_each(|(gains, levels)| *gains = levels.map(band));
        (self.points, self.age, self.start) = (pluck.noise.len(), 0, random.random_range(0..LOOP));
        self.gains[self.points] = [0.0; _];
    }

    /// Adds up to a hop.
    pub fn add(&mut self, wave: &mut [f32]) {
        let points = [self.age, self.age + wave.len()]
            .map(|age| Pluck::point_at(age as f32 / GENERATOR_RATE as f32));
        if points[0] >= self.points as f32 {
            return;
        }
        let first = (self.start + self.age) % LOOP;
        for (band, noise) in NOISES.0.iter().enumerate() {
            let [from, to] = points.map(|point| {
                let [before, after] =
                    [0, 1].map(|n| self.gains[self.points.min(point as usize + n)][band]);
                before + point.fract() * (after - before)
            });
            if from > 0.0 || to > 0.0 {
                let slope = (to - from) / wave.len() as f32;
                for ((sum, sample), n) in wave.iter_mut().zip(&noise[first..]).zip(0..HOP as i32) {
                    *sum += sample * (from + slope * n as f32);
                }
            }
        }
        self.age += wave.len();
    }
}
