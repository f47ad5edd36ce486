//! Cuts a sound into steady pitches, by optimal partitioning.

use std::ops::Range;

use super::window::{FRAME_S, NEWEST, NOW, SHORTEST, Window};
use crate::dsp::db_to_gain;

const SLOTS: usize = NEWEST + 1;
/// The speed, in semitones a second, at which a frame has half its weight.
const HALF_SPEED: f32 = 6.0;
/// A frame's weight is its amplitude to this power. A note needs at least this total weight.
const LEVEL_POWER: f32 = 0.5;
const LEAST_WEIGHT: f32 = 2.5;
/// The squared error, in square semitones, that a cut has to save. `NAMED` is (a lower penalty,
/// frames): it applies within that many frames of a note start from the note tracker.
const PENALTY: f32 = 5.0;
const NAMED: (f32, usize) = (1.0, 3);

/// The frames of one sound, with the weights of their pitches.
pub(super) struct Stretch<'a> {
    window: &'a Window,
    span: Range<usize>,
    /// The weights by level alone, ignoring the pitch's speed.
    strengths: [f32; SLOTS],
    /// Prefix sums of the weights, the weighted pitches and the weighted squared pitches.
    sums: [[f32; 3]; SLOTS + 1],
}

impl<'a> Stretch<'a> {
    pub fn new(window: &'a Window, span: Range<usize>) -> Self {
        let (mut strengths, mut sums) = ([0.0; SLOTS], [[0.0; 3]; SLOTS + 1]);
        let (slots, peak_db) = (&window.slots, window.peak_db(span.clone()));
        for n in span.clone() {
            let strength = db_to_gain(LEVEL_POWER * (slots[n].level_db - peak_db));
            strengths[n] = if slots[n].sounds { strength } else { 0.0 };
            let weight = strengths[n] / (1.0 + (speed(window, n) / HALF_SPEED).powi(2));
            let pitch = slots[n].pitch - slots[NOW].pitch;
            let terms = [weight, weight * pitch, weight * pitch * pitch];
            sums[n + 1] = [0, 1, 2].map(|k| sums[n][k] + terms[k]);
        }
        Self { window, span, strengths, sums }
    }

    /// Whether a steady pitch begins at each frame. None does before `earliest`. If the sound
    /// `goes_on` beyond the window, its last segment has no minimum length.
    pub fn cuts(&self, earliest: usize, goes_on: bool) -> [bool; SLOTS + 1] {
        let Range { start, end } = self.span;
        // For each frame: (the least cost up to it, the last cut on that path).
        let mut best = [(f32::INFINITY, start); SLOTS + 1];
        best[start].0 = 0.0;
        for to in earliest.min(end)..=end {
            let penalty = if to == end { 0.0 } else { self.penalty(to) };
            for from in std::iter::once(start).chain(earliest..to).filter(|&from| from < to) {
                let [weight, sum, squares] =
                    [0, 1, 2].map(|k| self.sums[to][k] - self.sums[from][k]);
                let is_note = to - from >= SHORTEST && weight >= LEAST_WEIGHT;
                if is_note || (to == end && (goes_on || from == start)) {
                    let cost = best[from].0 + penalty + squares - sum * sum / weight.max(1e-3);
                    best[to] = if cost < best[to].0 { (cost, from) } else { best[to] };
                }
            }
        }
        let (mut cuts, mut at) = ([false; _], best[end].1);
        while at > start {
            (cuts[at], at) = (true, best[at].1);
        }
        cuts
    }

    /// From 0 to 1: how steady the pitch is in `span`.
    pub fn steadiness(&self, span: Range<usize>) -> f32 {
        (self.sums[span.end][0] - self.sums[span.start][0])
            / self.strengths[span].iter().sum::<f32>()
    }

    pub fn is_named(&self, at: usize) -> bool {
        let near = at.saturating_sub(NAMED.1)..(at + NAMED.1).min(SLOTS);
        self.window.slots[near].iter().any(|slot| slot.is_named)
    }

    fn penalty(&self, at: usize) -> f32 {
        if self.is_named(at) { NAMED.0 } else { PENALTY }
    }

    /// The weighted median pitch in `span`, if any of its frames sounds.
    pub fn median(&self, span: Range<usize>) -> Option<f32> {
        let mut all = [(0.0, 0.0); SLOTS];
        let all = &mut all[..span.len()];
        for (one, n) in all.iter_mut().zip(span) {
            // A vibrato is slow only at its crests, so speed must not dominate the weight.
            let steady = self.sums[n + 1][0] - self.sums[n][0];
            *one = (self.window.slots[n].pitch, self.strengths[n] + steady);
        }
        all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = all.iter().map(|one| one.1).sum::<f32>() / 2.0;
        let is_middle = |one: &&(f32, f32)| {
            left -= one.1;
            left < 0.0
        };
        all.iter().find(is_middle).map(|one| one.0)
    }
}

/// The absolute speed of the pitch, in semitones a second.
pub(super) fn speed(window: &Window, at: usize) -> f32 {
    let (before, after) = (at.saturating_sub(1), (at + 1).min(NEWEST));
    (window.slots[after].pitch - window.slots[before].pitch).abs()
        / ((after - before) as f32 * FRAME_S)
}
