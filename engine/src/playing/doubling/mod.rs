//! Gives each line further players.
//!
//! They come from one pool. When more lines sound than it can serve, each line gets fewer players,
//! and those who remain play louder. Lines that are held go before those that are dying away.

mod double;

use std::collections::VecDeque;

use double::{Double, LATEST_S};

use super::cue::Cue;
use super::part::{Line, Part};
use super::styles::Styles;
use crate::controls::{Controls, HARMONY_PARTS, Latency, MOST_PLAYERS};
use crate::hearing::pitch::Clock;

/// The size of the pool: enough for the most players on a melody with its whole harmony.
pub(super) const DOUBLES: usize = (1 + HARMONY_PARTS) * (MOST_PLAYERS - 1);
/// The pan of each of a line's players, before they are centred on the line's own place.
const PANS: [f32; MOST_PLAYERS] = [0.0, -0.5, 0.5, -0.25, 0.25, -0.6, 0.6, 0.1];

/// The body that a player of the pool has. A line's first player has body 0.
pub(super) fn body_of(double: usize) -> usize {
    1 + double % (MOST_PLAYERS - 1)
}

/// What is kept of one line.
struct Past {
    id: u64,
    /// The latest cues, the newest first.
    cues: VecDeque<Cue>,
    /// The players whose release has ended. The others do not make up for them.
    finished: f32,
}

#[derive(Default)]
pub(super) struct Doubling {
    clock: Clock,
    pasts: Vec<Past>,
    doubles: Vec<Option<Double>>,
    /// What each player of the pool plays in this frame.
    pub parts: Vec<Option<Part>>,
    joined: u64,
}

impl Doubling {
    pub fn new(lines: usize) -> Self {
        let most = 2 + Clock(Latency::Live).frames(LATEST_S) as usize;
        let past = |_| Past { id: 0, cues: VecDeque::with_capacity(most), finished: 0.0 };
        Self {
            clock: Clock::default(),
            pasts: (0..lines).map(past).collect(),
            doubles: (0..DOUBLES).map(|_| None).collect(),
            parts: vec![None; DOUBLES],
            joined: 0,
        }
    }

    pub fn reset(&mut self, clock: Clock) {
        self.pasts.iter_mut().for_each(|past| past.cues.clear());
        self.doubles.fill_with(|| None);
        self.parts.fill(None);
        (self.clock, self.joined) = (clock, 0);
    }

    /// Fills [`Self::parts`], and gives the first player of each line a share and a place.
    pub fn step(&mut self, lines: &mut [Option<Line>], controls: &Controls, styles: &Styles) {
        if controls.players == 1 && self.doubles.iter().all(Option::is_none) {
            self.parts.iter_mut().filter(|part| part.is_some()).for_each(|part| *part = None);
            self.pasts.iter_mut().for_each(|past| past.cues.clear());
            return;
        }
        self.remember(lines);
        let [for_held, for_released] = self.allowances(lines, controls);
        for (n, line) in lines.iter().enumerate() {
            if line.as_ref().is_some_and(|line| line.cue.is_held()) {
                (1..=for_held).for_each(|rank| self.add_player(n, rank));
            }
        }
        for (slot, part) in self.doubles.iter_mut().zip(&mut self.parts) {
            *part = None;
            let Some(double) = slot else { continue };
            let (past, line) = (&mut self.pasts[double.line], &lines[double.line]);
            let Some(line) = line else { continue };
            let stays = double.rank <= if line.cue.is_held() { for_held } else { for_released };
            *part = double.step(&past.cues, line.gain, stays, controls, styles);
            if double.has_left {
                past.finished += double.weight.powi(2);
                *slot = None;
            }
        }
        for (n, line) in lines.iter_mut().enumerate() {
            line.iter_mut().for_each(|line| self.balance(n, &mut line.part));
        }
    }

    /// Keeps the cues, and frees the players of lines that have ended.
    fn remember(&mut self, lines: &[Option<Line>]) {
        for (n, (past, line)) in self.pasts.iter_mut().zip(lines).enumerate() {
            if line.as_ref().is_none_or(|line| line.part.player != past.id) && !past.cues.is_empty()
            {
                past.cues.clear();
                self.doubles.iter_mut().for_each(|slot| _ = slot.take_if(|it| it.line == n));
            }
            let Some(line) = line else { continue };
            if line.cue.is_held() || past.cues.is_empty() {
                past.finished = 0.0;
            }
            past.id = line.part.player;
            past.cues.truncate(1 + self.clock.frames(LATEST_S) as usize);
            past.cues.push_front(line.cue);
        }
    }

    /// How many further players [a line that is held, a line that is released] may have.
    fn allowances(&self, lines: &[Option<Line>], controls: &Controls) -> [usize; 2] {
        let held = lines.iter().flatten().filter(|line| line.cue.is_held()).count();
        let is_released = |(n, line): &(usize, &Option<Line>)| {
            line.as_ref().is_some_and(|line| !line.cue.is_held())
                && self.doubles.iter().flatten().any(|double| double.line == *n)
        };
        let released = lines.iter().enumerate().filter(is_released).count();
        let each = (DOUBLES / held.max(1)).min(controls.players - 1);
        [each, (DOUBLES - held * each) / released.max(1)]
    }

    /// Gives a line its player of this rank, if it lacks one and the pool has one. No two of a
    /// line's players have the same body, if that can be helped.
    fn add_player(&mut self, line: usize, rank: usize) {
        let own = || {
            let taken =
                self.doubles.iter().enumerate().filter_map(|(n, it)| Some((n, it.as_ref()?)));
            taken.filter(|(_, double)| double.line == line)
        };
        if own().any(|(_, double)| double.rank == rank) {
            return;
        }
        // A player who left in the last frame first has to fall silent.
        let free = (0..DOUBLES).filter(|&n| self.doubles[n].is_none() && self.parts[n].is_none());
        let best = free.min_by_key(|&n| own().any(|(other, _)| body_of(other) == body_of(n)));
        if let Some(n) = best {
            self.joined += 1;
            let cue = &self.pasts[line].cues[0];
            self.doubles[n] = Some(Double::new(self.clock, self.joined, (line, rank), cue));
        }
    }

    /// Shares one player's power among a line's players, and centres them on its place.
    fn balance(&mut self, line: usize, first: &mut Part) {
        let own = |double: &&Double| double.line == line;
        let (mut power, mut centre) = (1.0 + self.pasts[line].finished, 0.0);
        for double in self.doubles.iter().flatten().filter(own) {
            power += double.weight.powi(2);
            centre += double.weight.powi(2) * PANS[double.rank];
        }
        let (share, pan, is_mono) = (power.sqrt().recip(), first.pan, first.controls.is_mono);
        let place = |rank: usize| match is_mono {
            true => 0.0,
            false => (pan + PANS[rank] - centre / power).clamp(-1.0, 1.0),
        };
        (first.share, first.pan) = (share, place(0));
        for (double, part) in self.doubles.iter().zip(&mut self.parts) {
            if let (Some(double), Some(part)) = (double.as_ref().filter(own), part) {
                (part.share, part.pan) = (double.weight * share, place(double.rank));
            }
        }
    }
}
