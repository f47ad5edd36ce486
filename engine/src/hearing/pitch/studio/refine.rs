//! Sharpens a pitch estimate from the phase of the first harmonics.
//!
//! CREPE wanders by several cents, which the upper harmonics of the output
//! would multiply into roughness.

use std::f32::consts::TAU;

use super::window::{LOOK_AHEAD, Tapered, Window};
use crate::hearing::pitch::stages::TRACKER_RATE;

const HARMONICS: usize = 5;
/// Half the window, in periods: enough to keep neighbouring harmonics apart.
const HALF_PERIODS: f32 = 2.0;
/// Half the shortest window, 12 ms. With less, noise makes high notes jitter.
const MIN_HALF: f32 = 192.0;
/// A partial further than this fraction from its expected frequency is not a harmonic.
const TOLERANCE: f32 = 0.05;

#[derive(Clone, Copy)]
pub(super) struct Refined {
    pub hz: f32,
    /// The amplitudes of the first harmonics, as a unit vector.
    pub colour: [f32; HARMONICS],
}

/// The power-weighted instantaneous frequency of the harmonics of `coarse_hz`, by reassignment with
/// the window's derivative. `None` if the harmonics are absent, or the pitch is too low.
pub(super) fn refine(window: &Window, coarse_hz: f32) -> Option<Refined> {
    let period = TRACKER_RATE as f32 / coarse_hz;
    let half = (HALF_PERIODS * period).max(MIN_HALF);
    if half > 1.3 * LOOK_AHEAD as f32 {
        return None;
    }
    let tapered = Tapered::new(window, half);
    let sums: [_; HARMONICS] = std::array::from_fn(|n| tapered.at((n + 1) as f32 * coarse_hz));
    let (mut shift, mut weight, mut all) = (0.0, 0.0, 0.0);
    for (k, [plain, derivative]) in (1u8..).map(f32::from).zip(sums) {
        let error = -(derivative / plain).im * period / (TAU * k);
        if k < 0.45 * period {
            all += k * plain.norm_sqr();
            if error.abs() < TOLERANCE {
                shift += k * plain.norm_sqr() * error;
                weight += k * plain.norm_sqr();
            }
        }
    }
    let power: f32 = sums.iter().map(|sum| sum[0].norm_sqr()).sum();
    (weight > 0.5 * all).then(|| Refined {
        hz: coarse_hz * (1.0 + shift / weight),
        colour: sums.map(|sum| (sum[0].norm_sqr() / power).sqrt()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_30_cents_off_comes_within_3() {
        for hz in [82.0, 147.0, 440.0, 1900.0] {
            let window = std::array::from_fn(|n| {
                let phase = TAU * hz * n as f32 / TRACKER_RATE as f32;
                phase.sin() + 0.7 * (2.0 * phase + 1.0).sin() + 0.3 * (3.0 * phase).cos()
            });
            for off in [0.983, 1.017] {
                let cents = 1200.0 * (refine(&window, hz * off).unwrap().hz / hz).log2();
                assert!(cents.abs() < 3.0, "{hz} Hz is {cents} cents off");
            }
        }
    }
}
