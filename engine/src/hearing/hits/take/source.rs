//! Tells a drum kit from beatboxing or tapping.
//!
//! A drum's lows have the same waveform at every stroke, and a kit's highs ring on. A mouth's lows
//! never repeat, and a tap's highs are gone at once.

use std::collections::VecDeque;

use super::detector::{LOWS, Strike};
use crate::controls::{DRUMS, Domain};
use crate::dsp::dot;

/// A hit's lows count if they have `STRONG` times the power of the strongest recent lows. They
/// repeat if their correlation with one of the last `REMEMBERED` exceeds `SAME`, at a lag of up to
/// `REACH` samples.
const STRONG: f32 = 0.125;
const SAME: f32 = 0.9;
const REMEMBERED: usize = 4;
const REACH: usize = 12;
/// A hit rings if its highs have fallen by less than this.
const RINGS_DB: f32 = 18.0;
/// Thresholds on a hit's rise above the preceding sound. Below the first, the hit is part of a
/// dense mix. Below the second, it overlaps another's tail. Above the third, it follows silence.
const GAPS_DB: [f32; 3] = [12.0, 20.0, 35.0];

/// The share of hits that met a condition, as (matching hits, all hits). The newest count most.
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

pub(crate) struct SourceVote {
    /// The factor by which earlier evidence decays at each hit.
    kept: f32,
    lows: VecDeque<[f32; LOWS]>,
    strongest: f32,
    repeats: Share,
    rings: Share,
    /// The share of hits below each of [`GAPS_DB`].
    gaps: [Share; 3],
    /// The share of hits labelled as all three drums at once. The classifier labels most mouth
    /// sounds so, and a drummer seldom plays that.
    all_three_drums: Share,
    /// The share of hits with a hi-hat. Without hi-hats, little is lost by mistaking a kit for
    /// tapping.
    hats: Share,
}

fn likeness(a: &[f32; LOWS], b: &[f32; LOWS]) -> f32 {
    let own = &a[2 * REACH..LOWS - REACH];
    let cosine =
        |other: &[f32]| dot(own, other) / (dot(own, own) * dot(other, other)).sqrt().max(1e-30);
    b[REACH..].windows(own.len()).map(cosine).fold(0.0, f32::max)
}

impl SourceVote {
    /// With `forgets`, old evidence decays, so that the vote follows a change of input.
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
            all_three_drums: none,
            hats: none,
        }
    }

    pub fn reset(&mut self) {
        self.lows.clear();
        *self = Self::with(self.kept, std::mem::take(&mut self.lows));
    }

    /// `label` is the drum classifier's label for the hit.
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
        self.all_three_drums
            .count(label.is_some_and(|label| label.drums().count() == DRUMS.len()), self.kept);
    }

    pub fn hears_a_kit(&self) -> bool {
        let ([is_crowded, overlaps, is_wet], all_three_drums) =
            (self.gaps.map(|gap| gap.is_over(0.5)), self.all_three_drums.is_over(0.25));
        if self.repeats.1 < 2.0 {
            return is_wet && !all_three_drums && self.hats.is_over(0.1);
        }
        // Mouth sounds repeat exactly too if they were copied and pasted, so repeats are not
        // enough.
        let repeats = self.repeats.is_over(0.4) && (is_wet || !all_three_drums);
        self.rings.is_over(0.25)
            && self.hats.is_over(0.1)
            && (repeats || is_crowded || (overlaps && !all_three_drums))
    }
}
