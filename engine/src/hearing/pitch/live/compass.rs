//! The range of the notes so far, and what lies suspiciously far outside it.
//!
//! A voice that starts or stops often creaks, doubling its period for a moment, and the puff of a
//! consonant rings at a formant. Both are truly pitched, and neither is part of the tune.

use super::correlogram::Correlogram;

/// In octaves: how far under the range a pitch may be a creak, and how far over it a formant.
const UNDER: f32 = 0.33;
const OVER: f32 = 1.5;
/// A creak lies under this pitch, has at least this periodicity an octave up, and lasts at most
/// this long.
const CREAK_HZ: f32 = 100.0;
const STILL_REPEATS: f32 = 0.3;
const CREAK_S: f32 = 0.07;
/// While a note is held, the range's ends draw towards it by this many octaves a second.
const FORGETTING: f32 = 0.1;

#[derive(Default)]
pub(super) struct Compass {
    /// The lowest and the highest pitch, as base-2 logarithms of Hz.
    ends: Option<(f32, f32)>,
    /// How long the pitch has been under the range.
    under_s: f32,
}

impl Compass {
    /// Updates the range with one frame of an established note.
    pub fn hold(&mut self, hz: f32) {
        let (pitch, step) = (hz.log2(), FORGETTING * Correlogram::HOP_S);
        let (low, high) = self.ends.unwrap_or((pitch, pitch));
        self.ends = Some((pitch.min(low + step), pitch.max(high - step)));
    }

    pub fn is_far_above(&self, hz: f32) -> bool {
        self.ends.is_some_and(|(_, high)| hz.log2() > high + OVER)
    }

    /// Takes each frame's pitch, and says whether the note is really an octave higher.
    pub fn is_creak(&mut self, hz: f32, periodicity_above: f32) -> bool {
        let is_under = hz < CREAK_HZ && self.ends.is_some_and(|(low, _)| hz.log2() < low - UNDER);
        self.under_s = if is_under { self.under_s + Correlogram::HOP_S } else { 0.0 };
        is_under && self.under_s < CREAK_S && periodicity_above > STILL_REPEATS
    }
}
