//! Finds the true fundamental of a low note.
//!
//! CREPE tiny can take one strong harmonic of a cello or a bass voice for the
//! note, and hold it with confidence. The wave then repeats much better over
//! several of those periods than over one.

use super::voicing::periodicity;
use super::window::{LOOK_AHEAD, Tapered, Window};

/// The fundamentals that are looked for. CREPE does not miss higher ones.
const RANGE_HZ: std::ops::Range<f32> = 52.0..200.0;
const MAX_DIVISOR: u8 = 8;
/// The thresholds to find a fundamental, and to keep one: (the estimate's least aperiodicity, the
/// share of it that may remain at the fundamental). Aperiodicity is 1 minus periodicity.
const FIND: (f32, f32) = (0.06, 0.35);
const KEEP: (f32, f32) = (0.015, 0.7);
/// A harmonic is present if it has this share of the strongest one's power.
const PRESENT: f32 = 0.001;

/// Returns the fundamental: `estimate_hz` or a subharmonic of it. `explained` is the estimate's
/// periodicity, and `held_hz` is the sounding note.
pub(super) fn find(window: &Window, estimate_hz: f32, explained: f32, held_hz: Option<f32>) -> f32 {
    let unexplained = 1.0 - explained;
    let is_fundamental = |&divisor: &u8| {
        let hz = estimate_hz / f32::from(divisor);
        let held = held_hz.is_some_and(|held| (hz / held - 1.0).abs() < 0.04);
        let (least, share) = if held { KEEP } else { FIND };
        RANGE_HZ.contains(&hz)
            && unexplained > least
            && 1.0 - periodicity(window, hz) < share * unexplained.min(0.3)
            && has_harmonics_between(window, hz, divisor)
    };
    estimate_hz / f32::from((2..=MAX_DIVISOR).find(is_fundamental).unwrap_or(1))
}

/// Whether most harmonics of `hz` between the estimate's own are present. Two overlapping notes
/// also repeat over a long period, but leave most of its harmonics empty.
fn has_harmonics_between(window: &Window, hz: f32, divisor: u8) -> bool {
    let powers = (1u8..).zip(harmonics(window, hz)).take(4 * usize::from(divisor));
    let between = powers.filter(|(k, _)| k % divisor != 0);
    4 * between.clone().filter(|(_, power)| *power > PRESENT).count() >= 3 * between.count()
}

/// The power of the first harmonics of `hz`, as shares of the strongest one's.
pub(super) fn harmonics(window: &Window, hz: f32) -> [f32; 12] {
    let tapered = Tapered::new(window, LOOK_AHEAD as f32);
    let powers: [f32; 12] = std::array::from_fn(|n| tapered.at((n + 1) as f32 * hz)[0].norm_sqr());
    let strongest = powers.into_iter().fold(f32::MIN_POSITIVE, f32::max);
    powers.map(|power| power / strongest)
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::hearing::pitch::stages::TRACKER_RATE;

    /// Harmonics of 66 Hz, at these amplitudes.
    fn wave(amplitude: impl Fn(u8) -> f32) -> Window {
        std::array::from_fn(|n| {
            let phase = TAU * 66.0 * n as f32 / TRACKER_RATE as f32;
            (1..20).map(|k| amplitude(k) * (f32::from(k) * (phase + f32::from(k))).sin()).sum()
        })
    }

    fn traced(window: &Window, hz: f32) -> f32 {
        find(window, hz, periodicity(window, hz), None)
    }

    #[test]
    fn a_strong_harmonic_is_traced_to_its_note() {
        for strong in [2, 3, 7] {
            let window = wave(|k| if k == strong { 1.0 } else { 0.12 });
            assert!((traced(&window, 66.0 * f32::from(strong)) - 66.0).abs() < 0.01);
        }
    }

    #[test]
    fn a_right_estimate_stays_even_over_the_echo_of_another_note() {
        for (note, echo) in [(3, 2), (4, 3), (6, 5), (3, 4), (4, 20)] {
            let window = wave(|k| f32::from(k % note == 0) + 0.5 * f32::from(k % echo == 0));
            assert_eq!(traced(&window, 66.0 * f32::from(note)), 66.0 * f32::from(note));
        }
    }
}
