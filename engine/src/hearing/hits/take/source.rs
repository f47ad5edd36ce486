//! Tells a kit from a mouth or a hand.
//!
//! A drum's lows are the same wave at every stroke, and a kit's highs ring on. A mouth's lows never
//! repeat, and a tap's highs are gone at once.

use std::collections::VecDeque;

use super::detector::{LOWS, Strike};
use crate::controls::{DRUMS, Domain};
use crate::dsp::dot;

/// The lows of a hit count if they have this share of the strongest ones' power. They repeat if
/// they correlate this well with one of this many before, moved by up to this many samples.
const STRONG: f32 = 0.125;
const SAME: f32 = 0.9;
const REMEMBERED: usize = 4;
const REACH: usize = 12;
/// Highs that have fallen less than this ring.
const RINGS_DB: f32 = 18.0;
/// A hit that stands less than the first over what went before is one of many players'. One under
/// the second lies on another's tail, and one over the third follows a silence.
const GAPS_DB: [f32; 3] = [12.0, 20.0, 35.0];

/// The share of hits of which something held. The newest count most.
#[derive(Clone, Copy, Default)]
struct Share(f32, f32);

impl Share {
    fn count(&mut self, holds: bool, kept: f32) {
        *self = Self(kept * self.0 + f32::from(holds), kept * self.1 + 1.0);
    }

    fn is_over(self, share: f32) -> bool {
        self.0 > share * self.1
    }
}

pub(crate) struct Witness {
    /// What is left of the evidence after each hit.
    kept: f32,
    lows: VecDeque<[f32; LOWS]>,
    strongest: f32,
    repeats: Share,
    rings: Share,
    /// Of the hits whose gap is under each of those.
    gaps: [Share; 3],
    /// To the classifier most mouth sounds are all three drums at once, which a drummer seldom plays.
    baffles: Share,
    /// With no hi-hats, little is lost by taking a kit for a hand.
    hats: Share,
}

fn likeness(a: &[f32; LOWS], b: &[f32; LOWS]) -> f32 {
    let own = &a[2 * REACH..LOWS - REACH];
    let cosine =
        |other: &[f32]| dot(own, other) / (dot(own, own) * dot(other, other)).sqrt().max(1e-30);
    b[REACH..].windows(own.len()).map(cosine).fold(0.0, f32::max)
}

impl Witness {
    /// One that `forgets` follows a change of input.
    pub fn new(forgets: bool) -> Self {
        Self::with(if forgets { 0.95 } else { 1.0 }, VecDeque::with_capacity(REMEMBERED))
    }

    fn with(kept: f32, lows: VecDeque<[f32; LOWS]>) -> Self {
        let none = Share::default();
        Self {
            kept,
            lows,
            strongest: 0.0,
            repeats: none,
            rings: none,
            gaps: [none; _],
            baffles: none,
            hats: none,
        }
    }

    pub fn reset(&mut self) {
        self.lows.clear();
        *self = Self::with(self.kept, std::mem::take(&mut self.lows));
    }

    /// `label` is what a drum model's classifier makes of the hit.
    pub fn hear(&mut self, strike: &Strike, label: Option<Domain>) {
        let power = dot(&strike.lows, &strike.lows);
        self.strongest = power.max(0.95 * self.strongest);
        self.lows.retain(|lows| dot(lows, lows) > STRONG * self.strongest);
        if power > STRONG * self.strongest {
            if self.lows.len() > 1 {
                self.repeats.count(
                    self.lows.iter().any(|lows| likeness(&strike.lows, lows) > SAME),
                    self.kept,
                );
            }
            self.lows.truncate(REMEMBERED - 1);
            self.lows.push_front(strike.lows);
        }
        self.hats.count(label.is_some_and(|label| label.drums().any(|drum| drum == 2)), self.kept);
        self.rings.count(strike.fall_db < RINGS_DB, self.kept);
        self.gaps
            .iter_mut()
            .zip(GAPS_DB)
            .for_each(|(share, db)| share.count(strike.gap_db < db, self.kept));
        self.baffles
            .count(label.is_some_and(|label| label.drums().count() == DRUMS.len()), self.kept);
    }

    pub fn hears_a_kit(&self) -> bool {
        let ([is_crowded, overlaps, is_wet], baffles) =
            (self.gaps.map(|gap| gap.is_over(0.5)), self.baffles.is_over(0.25));
        if self.repeats.1 < 2.0 {
            return is_wet && !baffles && self.hats.is_over(0.1);
        }
        // A mouth's sounds repeat too, where they have been pasted.
        let repeats = self.repeats.is_over(0.4) && (is_wet || !baffles);
        self.rings.is_over(0.25)
            && self.hats.is_over(0.1)
            && (repeats || is_crowded || (overlaps && !baffles))
    }
}
