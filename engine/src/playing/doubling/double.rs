//! A further player of a line, with their own gestures, tuning and timing.

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::controls::{Controls, MOST_PLAYERS};
use crate::hearing::pitch::Clock;
use crate::playing::cue::Cue;
use crate::playing::musician::Musician;
use crate::playing::part::Part;
use crate::playing::styles::Styles;

/// The most by which a player is behind the line's first.
pub(super) const LATEST_S: f32 = 0.026;
/// A player's lag changes only in a note of this age, where no one can hear it.
const SETTLED_S: f32 = 0.06;
/// In cents: how each of a line's players is tuned, and the most by which each note misses that. No
/// two agree, as they would then cancel each other for a long time.
const TUNINGS: [f32; MOST_PLAYERS] = [0.0, 6.0, -6.0, 3.0, -3.0, 8.0, -8.0, -1.5];
const MISSES: f32 = 3.0;
/// The most by which a player's rate differs from that of the Vibrato control.
const RATE_SPREAD: f32 = 0.1;
/// The time in which a player joins a note that has begun, or leaves one.
const FADE_S: f32 = 0.04;
/// The seeds below this are those of the lines' first players.
const FIRST_SEED: u64 = 1 << 40;

pub(super) struct Double {
    pub line: usize,
    /// The player's number within the line, from 1.
    pub rank: usize,
    /// From 0 to 1, as the player joins or leaves.
    pub weight: f32,
    pub has_left: bool,
    clock: Clock,
    musician: Musician,
    random: Pcg32,
    /// The frames by which the player is late: [now, for the next note].
    lags: [usize; 2],
    /// The frames since the player was added, if that was as the line's note began.
    waited: Option<usize>,
    cents: f32,
    rate: f32,
}

impl Double {
    /// `cue` is what the line plays now.
    pub fn new(clock: Clock, seed: u64, (line, rank): (usize, usize), cue: &Cue) -> Self {
        let mut random = Pcg32::seed_from_u64(FIRST_SEED + seed);
        let lag = random.random_range(0..=clock.frames(LATEST_S) as usize);
        Self {
            line,
            rank,
            weight: cue.begins_a_note().into(),
            has_left: false,
            clock,
            musician: Musician::new(clock, FIRST_SEED + seed),
            lags: [lag; 2],
            waited: cue.begins_a_note().then_some(0),
            cents: TUNINGS[rank],
            rate: 1.0 + random.random_range(-RATE_SPREAD..RATE_SPREAD),
            random,
        }
    }

    /// `cues` are the line's latest, the newest first, and `gain` is the line's. A player who is
    /// not to stay fades out.
    pub fn step(
        &mut self,
        cues: &VecDeque<Cue>,
        gain: f32,
        stays: bool,
        controls: &Controls,
        styles: &Styles,
    ) -> Option<Part> {
        let fade = self.clock.hop_s() / FADE_S;
        self.weight = (self.weight + if stays { fade } else { -fade }).clamp(0.0, 1.0);
        self.has_left = self.weight == 0.0;
        self.waited = self.waited.map(|frames| frames + 1).filter(|&frames| frames <= self.lags[0]);
        if self.waited.is_some() {
            return None;
        }
        let mut cue = self.next_cue(cues)?;
        if cue.begins_a_note() {
            self.cents = TUNINGS[self.rank] + self.random.random_range(-MISSES..MISSES);
            self.lags[1] = self.random.random_range(0..=self.clock.frames(LATEST_S) as usize);
        }
        cue.tuning *= (self.cents / 1200.0).exp2();
        let controls = Controls { vibrato_hz: self.rate * controls.vibrato_hz, ..*controls };
        let mut line = self.musician.step(cue, &controls, styles);
        line.scale(gain);
        let is_over = self.musician.end_faint_release(&mut line);
        self.has_left |= is_over && !cues.iter().any(Cue::is_held);
        Some(line.part)
    }

    /// The lag moves by a frame at a time, and never across the start of a note.
    fn next_cue(&mut self, cues: &VecDeque<Cue>) -> Option<Cue> {
        let is_settled = |cue: &Cue| cue.passage.note.is_some_and(|note| note.age_s > SETTLED_S);
        let [now, next] = &mut self.lags;
        if *now != *next && cues.iter().all(is_settled) {
            *now = if *next > *now { *now + 1 } else { *now - 1 };
        }
        cues.get(*now).or(cues.back()).copied()
    }
}
