//! Finds the notes whose period is too long for CREPE's window, down to a piano's lowest.
//!
//! The search looks further into the past, and so needs no extra look-ahead.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;

use crate::dsp::{dot, hann};
use crate::hearing::pitch::stages::TRACKER_RATE;

/// The samples that are searched: 96 ms.
pub(super) const PAST: usize = 1536;
/// The search downsamples by this factor.
const THINNED: usize = 8;
const KEPT: usize = PAST / THINNED - 1;
/// The periods searched, in downsampled samples: from 54 Hz to 26 Hz.
const LAGS: std::ops::RangeInclusive<usize> = 37..=76;
/// The stretch that is compared, in periods.
const SPAN: f32 = 1.2;
/// The correlation needed to find a note, and to keep it.
const FIND: f32 = 0.94;
const KEEP: f32 = 0.8;
/// The most aperiodicity allowed, as a share of a higher pitch's: (to find a note, to keep it).
const BETTER: (f32, f32) = (0.35, 0.7);
/// A period has to last this many frames. Rumble repeats by chance, but not for so long.
const PROOF: u32 = 4;
const SAME_PERIOD: f32 = 0.02;
/// The share of the strongest harmonic's power at which (the first harmonic, a higher one) is
/// present.
const PRESENT: (f32, f32) = (0.01, 0.003);

#[derive(Default)]
pub(super) struct Low {
    /// The last frame's period, and the frames in a row that have had it.
    period: f32,
    run: u32,
}

impl Low {
    /// The pitch and periodicity of a low note, if it explains the sound far better than `other`,
    /// the pitch and periodicity found so far.
    pub fn find(&mut self, past: &[f32; PAST], other: (f32, f32)) -> Option<(f32, f32)> {
        let held = self.run >= PROOF;
        let found = Self::search(past, other, held);
        let period = found.map_or(0.0, |found| found.0);
        let same = (period / self.period - 1.0).abs() < SAME_PERIOD * (1.0 + f32::from(held));
        self.run = if same { self.run.saturating_add(1) } else { u32::from(found.is_some()) };
        self.period = period;
        found.filter(|_| self.run >= PROOF).map(|(period, periodicity)| (hz(period), periodicity))
    }

    /// Whether the last frame had a candidate low note, confirmed or not.
    pub fn is_proving(&self) -> bool {
        self.run > 0
    }

    fn search(past: &[f32; PAST], other: (f32, f32), held: bool) -> Option<(f32, f32)> {
        let (least, share) = if held { (KEEP, BETTER.1) } else { (FIND, BETTER.0) };
        let is_higher = other.0 > hz(*LAGS.start() as f32);
        if is_higher && other.1 > if held { 0.985 } else { FIND } {
            return None;
        }
        let sound = thinned(past);
        let correlation = |lag: usize, span: usize| {
            let (late, early) = (&sound[KEPT - span..], &sound[KEPT - span - lag..][..span]);
            dot(late, early) / (dot(late, late) * dot(early, early)).sqrt().max(1e-30)
        };
        let span = |lag: usize| (SPAN * lag as f32) as usize;
        let each = LAGS.map(|lag| (lag, correlation(lag, span(lag))));
        // Favour short lags, as a note at the top of the range also repeats at twice its period.
        let (lag, _) = each.max_by(|a, b| {
            let score = |(lag, alike): &(usize, f32)| alike - 5e-4 * *lag as f32;
            score(a).total_cmp(&score(b))
        })?;
        let around = |lag: usize| [lag - 1, lag, lag + 1].map(|near| correlation(near, span(lag)));
        let [before, at, after] = around(lag);
        let offset = 0.5 * (before - after) / (before - 2.0 * at + after).min(-1e-9);
        let (period, alike) = (lag as f32 + offset, at - 0.25 * (before - after) * offset);
        (offset.abs() <= 1.0
            && alike > least
            && (!is_higher || 1.0 - alike < share * (1.0 - other.1))
            && is_one_note(&sound, period))
        .then_some((period, alike.min(1.0)))
    }
}

fn hz(period: f32) -> f32 {
    TRACKER_RATE as f32 / (THINNED as f32 * period)
}

/// Downsamples with a triangular window, then smooths, which leaves the first ten harmonics or so.
fn thinned(past: &[f32; PAST]) -> [f32; KEPT] {
    let taper: [f32; 2 * THINNED] =
        std::array::from_fn(|n| THINNED as f32 - (n as f32 + 0.5 - THINNED as f32).abs());
    let rough: [f32; KEPT] =
        std::array::from_fn(|n| dot(&past[n * THINNED..][..2 * THINNED], &taper));
    std::array::from_fn(|n| {
        rough[n] + 2.0 * rough[n.saturating_sub(1)] + rough[n.saturating_sub(2)]
    })
}

/// Whether a single note has this period. A higher note, a fifth or a triad also repeats over a
/// long period, but has neither that period's first harmonic nor both its fifth and seventh.
fn is_one_note(sound: &[f32; KEPT], period: f32) -> bool {
    let mut sums = [Complex32::ZERO; 8];
    for (n, sample) in sound.iter().enumerate() {
        let turn = Complex32::cis(-TAU * n as f32 / period);
        let mut turned = Complex32::from(sample * hann(2.0 * n as f32 / KEPT as f32 - 1.0));
        for sum in &mut sums {
            turned *= turn;
            *sum += turned;
        }
    }
    let power = sums.map(|sum| sum.norm_sqr());
    // The power that a harmonic would have if it were the whole sound.
    let all = dot(sound, sound) * KEPT as f32 / 8.0;
    let strongest = power.into_iter().fold(0.1 * all, f32::max);
    power[0] > PRESENT.0 * strongest || power[4].min(power[6]) > PRESENT.1 * strongest
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pitch found in a sum of partials, each given as (multiple of `hz`, amplitude).
    fn found(hz: f32, partials: &[(f32, f32)]) -> Option<f32> {
        let mut low = Low::default();
        let frame = |frame: usize| {
            let past = std::array::from_fn(|n| {
                let phase = TAU * hz * (128 * frame + n) as f32 / TRACKER_RATE as f32;
                partials.iter().map(|(k, level)| level * (k * phase).sin()).sum()
            });
            low.find(&past, (200.0, 0.3)).map(|found| found.0)
        };
        (0..6).map(frame).last().flatten()
    }

    #[test]
    fn a_sine_a_saw_and_a_note_with_no_fundamental_are_found_within_5_cents() {
        let saw = Vec::from_iter((1..30).map(|k| (k as f32, 1.0 / k as f32)));
        for hz in [27.5, 30.87, 36.71, 43.65, 52.5] {
            for partials in [&saw[..1], &saw, &saw[1..]] {
                let cents = found(hz, partials).map(|found| 1200.0 * (found / hz).log2());
                assert!(cents.is_some_and(|cents| cents.abs() < 5.0), "{hz} Hz: {cents:?}");
            }
        }
    }

    #[test]
    fn a_higher_note_and_a_power_chord_are_not() {
        assert_eq!(found(41.2, &[(2.0, 1.0), (4.0, 0.5), (6.0, 0.3)]), None);
        assert_eq!(found(41.2, &[(2.0, 1.0), (3.0, 1.0), (4.0, 0.5), (6.0, 0.8)]), None);
    }
}
