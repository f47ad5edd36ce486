//! Sharpens a pitch estimate from the phase of the first harmonics.
//!
//! CREPE wanders by several cents, which the upper harmonics of the output
//! would multiply into roughness.

use std::f32::consts::{PI, TAU};

use realfft::num_complex::Complex32;

use super::window::{LOOK_AHEAD, Window, around_centre};
use crate::dsp::hann;
use crate::hearing::pitch::stages::RATE;

const HARMONICS: usize = 5;
/// Half the window, in periods: enough to keep neighbouring harmonics apart.
const HALF_PERIODS: f32 = 2.0;
/// Half the shortest window, 12 ms: less lets noise shake high notes.
const MIN_HALF: f32 = 192.0;
/// A harmonic further than this share from its place is something else.
const TOLERANCE: f32 = 0.05;

/// The power-weighted instantaneous frequency of the harmonics of `coarse_hz`,
/// by reassignment with the window's derivative.
pub(super) fn refine(window: &Window, coarse_hz: f32) -> f32 {
    let period = RATE as f32 / coarse_hz;
    let half = (HALF_PERIODS * period).max(MIN_HALF);
    if half > 1.3 * LOOK_AHEAD as f32 {
        return coarse_hz;
    }
    let half = half.min(LOOK_AHEAD as f32 - 1.0);
    let mut sums = [(Complex32::ZERO, Complex32::ZERO); HARMONICS];
    for (sample, x) in around_centre(window, half) {
        let (plain, derivative) = (hann(x), -0.5 * PI / half * (PI * x).sin());
        let turn = Complex32::cis(-TAU * x * half / period);
        let mut turned = Complex32::from(sample);
        for sum in &mut sums {
            turned *= turn;
            sum.0 += turned * plain;
            sum.1 += turned * derivative;
        }
    }
    let (mut shift, mut weight, mut all) = (0.0, 0.0, 0.0);
    for (k, (plain, derivative)) in (1u8..).map(f32::from).zip(sums) {
        let error = -(derivative / plain).im * period / (TAU * k);
        if k < 0.45 * period {
            all += k * plain.norm_sqr();
            if error.abs() < TOLERANCE {
                shift += k * plain.norm_sqr() * error;
                weight += k * plain.norm_sqr();
            }
        }
    }
    if weight > 0.5 * all { coarse_hz * (1.0 + shift / weight) } else { coarse_hz }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_30_cents_off_comes_within_3() {
        for hz in [82.0, 147.0, 440.0, 1900.0] {
            let window = std::array::from_fn(|n| {
                let phase = TAU * hz * n as f32 / RATE as f32;
                phase.sin() + 0.7 * (2.0 * phase + 1.0).sin() + 0.3 * (3.0 * phase).cos()
            });
            for off in [0.983, 1.017] {
                let cents = 1200.0 * (refine(&window, hz * off) / hz).log2();
                assert!(cents.abs() < 3.0, "{hz} Hz is {cents} cents off");
            }
        }
    }
}
