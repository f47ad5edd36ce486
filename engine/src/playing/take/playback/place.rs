//! Where the song is.

use std::collections::VecDeque;

use crate::dsp::GENERATOR_RATE;
use crate::hearing::pitch::Clock;
use crate::playing::take::tempo::Tempo;

/// A host's beats are rounded. While they put a take within this time of the host's own seconds, the
/// tempo has not changed, and the seconds are used.
const SAME_S: f64 = 0.003;
/// (seconds, share). This early, any two tempos give much the same time, so they have to agree themselves.
const EARLY: (f64, f64) = (1.0, 1e-4);
/// More than the frames in any tracker's look-ahead.
const MOST_WAITING: usize = 128;

/// The song's position at one sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// The samples since the song's start.
    pub frame: i64,
    /// (The beat, the tempo), in crotchets, if the host has them.
    pub beat: Option<(f64, f64)>,
}

impl Place {
    /// The place this many samples later.
    #[must_use]
    pub fn later(self, frames: usize, rate: u32) -> Self {
        let minutes = frames as f64 / f64::from(rate) / 60.0;
        let beat = self.beat.map(|(beat, bpm)| (beat + minutes * bpm, bpm));
        Self { frame: self.frame.saturating_add(frames as i64), beat }
    }

    /// (Its time in a take that has this tempo map, the speed at which that take plays).
    pub fn in_take(self, tempo: &Tempo, rate: u32) -> (f64, f64) {
        let song_s = self.frame as f64 / f64::from(rate);
        let is_usable = |it: &(f64, f64)| !tempo.is_empty() && it.0.is_finite() && it.1 > 0.0;
        let Some((beat, bpm)) = self.beat.filter(is_usable) else { return (song_s, 1.0) };
        let time_s = tempo.time_s(beat);
        let speed = (bpm / tempo.bpm(time_s)).clamp(0.01, 100.0);
        let is_same =
            (time_s - song_s).abs() < SAME_S && (song_s > EARLY.0 || (speed - 1.0).abs() < EARLY.1);
        if is_same { (song_s, 1.0) } else { (time_s, speed) }
    }
}

/// Keeps the place of each frame until the tracker, which looks ahead, has finished that frame.
pub(crate) struct Places {
    rate: u64,
    waiting: VecDeque<Option<Place>>,
    /// How far the samples are past the next frame's time, in steps of both rates' product.
    phase: i64,
}

impl Places {
    pub fn new(rate: u32) -> Self {
        Self { rate: rate.into(), waiting: VecDeque::with_capacity(MOST_WAITING), phase: 0 }
    }

    /// Takes the place of one sample.
    pub fn push(&mut self, place: Option<Place>, clock: Clock) {
        if self.phase >= 0 {
            self.waiting.truncate(MOST_WAITING - 1);
            self.waiting.push_back(place);
            self.phase -= (clock.hop() as u64 * self.rate) as i64;
        }
        self.phase += i64::from(GENERATOR_RATE);
    }

    /// The place of the next frame.
    pub fn frame(&mut self) -> Option<Place> {
        self.waiting.pop_front().flatten()
    }

    pub fn reset(&mut self) {
        self.waiting.clear();
        self.phase = 0;
    }
}
