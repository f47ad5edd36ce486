//! Skips CREPE on frames in which nothing has changed since it last ran.
//!
//! Within a note, the phase of the harmonics tracks the pitch alone, and more precisely. Within a
//! rest, no note can begin unless the sound grows.

use super::refine::{Refined, refine};
use super::voicing::periodicity;
use super::window::Window;
use crate::dsp::dot;

/// The frames that may be skipped, indexed by how many results in a row have agreed: in a note, and
/// in a rest. A note's first results are the likeliest to be wrong.
const SPARED_IN_NOTE: [u32; 5] = [0, 0, 3, 7, 15];
const SPARED_IN_REST: [u32; 5] = [0, 0, 1, 3, 5];
/// In octaves: the most that a pitch moves in a frame and is still the same note.
const SAME: f32 = 0.03;
/// A steady note's (least periodicity, greatest drop in periodicity since CREPE last ran).
const REPEATS: (f32, f32) = (0.8, 0.08);
/// The least cosine similarity to the harmonic amplitudes when CREPE last ran. A leap by an octave
/// still repeats at the old period, so only this check catches it.
const LIKENESS: f32 = 0.95;
/// In a rest: the limit on confidence and periodicity, and the factor by which a band's power may
/// grow.
const NO_NOTE: f32 = 0.5;
const GROWTH: f32 = 2.0;

/// What was found in a frame.
#[derive(Clone, Copy)]
pub(super) struct Finding {
    pub hz: f32,
    pub confidence: f32,
    pub periodicity: f32,
    pub refined: Option<Refined>,
}

/// CREPE's last result, whether it was a note, and the band powers at that time.
#[derive(Clone, Copy)]
struct Answer {
    found: Finding,
    voiced: bool,
    registers: [f32; 3],
}

#[derive(Default)]
pub(super) struct Steady {
    last: Option<Answer>,
    agreed: usize,
    spared: u32,
}

fn is_same(hz: f32, other_hz: f32) -> bool {
    (hz / other_hz).log2().abs() < SAME
}

impl Steady {
    /// Records a frame on which CREPE ran. `before_hz` is the pitch of the frame before.
    pub fn note(&mut self, found: Finding, voiced: bool, registers: [f32; 3], before_hz: f32) {
        let holds = if voiced {
            is_same(found.hz, before_hz) && found.confidence > NO_NOTE
        } else {
            found.confidence.max(found.periodicity) < NO_NOTE
        };
        let agrees = holds && self.last.is_some_and(|last| last.voiced == voiced);
        self.agreed = if agrees { (self.agreed + 1).min(SPARED_IN_NOTE.len() - 1) } else { 0 };
        (self.last, self.spared) = (Some(Answer { found, voiced, registers }), 0);
    }

    /// The ratio of `hz` to the pitch when CREPE last ran.
    pub fn glide(&self, hz: f32) -> f32 {
        self.last.map_or(1.0, |last| hz / last.found.hz)
    }

    /// This frame's result without CREPE, or `None` if CREPE has to run.
    pub fn follow(
        &mut self,
        window: &Window,
        registers: [f32; 3],
        before_hz: f32,
    ) -> Option<Finding> {
        let last = self.last?;
        self.spared += 1;
        if self.spared > if last.voiced { SPARED_IN_NOTE } else { SPARED_IN_REST }[self.agreed] {
            return None;
        }
        let same = last.carried_on(window, registers, before_hz);
        if same.is_none() {
            // After a change, the decoder may hold the old note for some frames more.
            self.agreed = 0;
        }
        same
    }
}

impl Answer {
    /// This result updated for a later frame, or `None` if the sound has changed.
    fn carried_on(self, window: &Window, registers: [f32; 3], before_hz: f32) -> Option<Finding> {
        let Self { found: last, voiced, registers: before } = self;
        if !voiced {
            let floor = 0.1 * before.iter().sum::<f32>();
            let is_still =
                registers.iter().zip(before).all(|(&now, before)| now < GROWTH * before.max(floor));
            // Zero periodicity keeps a note from starting without CREPE.
            return is_still.then_some(Finding { periodicity: 0.0, ..last });
        }
        let colour = last.refined?.colour;
        let Refined { hz, .. } = refine(window, before_hz)
            .filter(|now| is_same(now.hz, before_hz) && dot(&now.colour, &colour) > LIKENESS)?;
        let periodicity = periodicity(window, hz);
        (periodicity > REPEATS.0.max(last.periodicity - REPEATS.1)).then_some(Finding {
            hz,
            periodicity,
            ..last
        })
    }
}
