//! Follows the song through a take of drum hits.

use std::ops::Range;

use super::place::Place;
use super::prepared::{JUMP_S, Prepared};
use crate::controls::drum_of_key;
use crate::dsp::db_to_gain;
use crate::playing::take::note::TakeNote;

pub(crate) struct HitReader {
    rate: u32,
    prepared: Option<Box<Prepared>>,
    /// The time in the take up to which its hits have been played.
    reached_s: Option<f64>,
    auditions: bool,
    /// The latest run of samples that lay in a stretch.
    covered: Range<u64>,
}

impl HitReader {
    pub fn new(rate: u32) -> Self {
        Self { rate, prepared: None, reached_s: None, auditions: false, covered: 0..0 }
    }

    /// Afterwards `prepared` holds the take that was replaced.
    pub fn swap(&mut self, prepared: &mut Option<Box<Prepared>>) {
        std::mem::swap(&mut self.prepared, prepared);
        let [old, new] = [&*prepared, &self.prepared].map(|it| it.as_ref()?.audition);
        self.auditions |= new != old;
    }

    /// Whether the take has anything to play at a place.
    pub fn plays(&self, place: Option<Place>) -> bool {
        self.prepared.as_ref().is_some_and(|prepared| {
            let covers =
                |place: Place| prepared.covers(place.in_take(&prepared.take.tempo, self.rate).0);
            (self.auditions && prepared.auditioned.is_some()) || place.is_some_and(covers)
        })
    }

    /// Moves on to the sample of this number, and calls `strike` for each hit there with (its drum,
    /// its level as a kick, its strength).
    pub fn step(
        &mut self,
        place: Option<Place>,
        sample: u64,
        mut strike: impl FnMut(usize, f32, f32),
    ) {
        let (was_s, Some(prepared)) = (self.reached_s.take(), &self.prepared) else { return };
        let mut play = |hit: &TakeNote| {
            let [level, strength] = [hit.level_db, hit.force_db.min(0.0)].map(db_to_gain);
            drum_of_key(hit.key).into_iter().for_each(|drum| strike(drum, level, strength));
        };
        if std::mem::take(&mut self.auditions) {
            prepared.auditioned.iter().for_each(|entry| play(&entry.note));
        }
        let Some(place) = place else { return };
        let (take, half_s) = (&prepared.take, 0.5 / f64::from(self.rate));
        let time_s = place.in_take(&take.tempo, self.rate).0;
        let from_s =
            was_s.filter(|was_s| (time_s - was_s).abs() < JUMP_S).unwrap_or(time_s - half_s);
        let to_s = *self.reached_s.insert(from_s.max(time_s + half_s));
        let coming = &take.notes[take.notes.partition_point(|hit| hit.start_s < from_s)..];
        coming.iter().take_while(|hit| hit.start_s < to_s).for_each(|hit| play(hit));
        if take.stretch_at(time_s).is_some() {
            self.covered =
                if self.covered.end == sample { self.covered.start } else { sample }..sample + 1;
        }
    }

    /// Whether the take has played in place of the input at a recent sample.
    pub fn covered(&self, sample: u64) -> bool {
        self.covered.contains(&sample)
    }

    /// Forgets all but the take.
    pub fn reset(&mut self) {
        *self = Self { prepared: self.prepared.take(), ..Self::new(self.rate) };
    }
}
