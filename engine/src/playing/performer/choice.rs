//! Chooses the gesture that suits a note.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::files::model::{Gestures, Join, NoteGesture};

/// A gesture's misfit is 1 for each factor of e in its length, and these for an octave of pitch, for
/// another beginning or ending, for having been played lately, and at most by chance.
const OCTAVE: f32 = 0.3;
const JOIN: f32 = 0.7;
const USED: f32 = 1.0;
const CHANCE: f32 = 0.2;
const STRAIGHT: f32 = 2.0;
/// The gestures that count as played lately.
const REMEMBERED: usize = 12;

/// What a gesture should be like. Where this has nothing, any will do.
pub(super) struct Criteria {
    pub pitch: f32,
    /// The least and the greatest.
    pub length_s: [f32; 2],
    pub begins: Option<Join>,
    pub ends: Option<Join>,
    /// The least vibrato. A gesture with none has a misfit of `STRAIGHT` for that.
    pub vibrato_cents: Option<f32>,
}

pub(super) struct Choice {
    random: Pcg32,
    used: [Option<usize>; REMEMBERED],
}

impl Choice {
    pub fn new(seed: u64) -> Self {
        Self { random: Pcg32::seed_from_u64(2 + 4 * seed), used: [None; _] }
    }

    /// Its place among `gestures`, if there are any.
    pub fn choose(&mut self, gestures: &Gestures, criteria: &Criteria) -> Option<usize> {
        let misfit = |(n, gesture): (usize, &NoteGesture)| {
            let length_s = gesture.length_s();
            let other = |wanted: Option<Join>, join| f32::from(wanted.is_some_and(|it| it != join));
            let lacks = |least: f32| (1.0 - gestures.vibrato_cents_of(n) / least).max(0.0);
            let misfit = (length_s / length_s.clamp(criteria.length_s[0], criteria.length_s[1]))
                .ln()
                .abs()
                + OCTAVE * (f32::from(gesture.key) - criteria.pitch).abs() / 12.0
                + JOIN
                    * (other(criteria.begins, gesture.begins) + other(criteria.ends, gesture.ends))
                + STRAIGHT * criteria.vibrato_cents.map_or(0.0, lacks)
                + USED * f32::from(self.used.contains(&Some(n)))
                + CHANCE * self.random.random::<f32>();
            (n, misfit)
        };
        let best =
            gestures.all().iter().enumerate().map(misfit).min_by(|a, b| a.1.total_cmp(&b.1))?.0;
        self.used.rotate_right(1);
        self.used[0] = Some(best);
        Some(best)
    }
}
