//! Sums harmonics of the running phase.

use std::f32::consts::{PI, TAU};

use crate::net::layers::{cross_fade, pairs};
use crate::net::signal::Signal;

/// Harmonic `k` starts at a phase of `pi k^2 / DISPERSION`. If all were in phase, they would add up
/// to a buzzing spike that wastes headroom.
const DISPERSION: f32 = 40.0;

/// The wave of `amplitudes`, one for each harmonic and frame, at `phase`, which
/// is in cycles and has a whole number of samples for each frame.
pub fn harmonics(amplitudes: &Signal, phase: &Signal) -> Signal {
    let [batch, count, frames] = [0, 1, 2].map(|axis| amplitudes.len(axis));
    let hop = phase.len(2) / frames;
    let column = |of: fn(f32) -> f32| {
        phase.constant(&(1..=count).map(|k| of(k as f32)).collect::<Vec<_>>(), &[count, 1])
    };
    let angles = phase.reshape(&[batch, frames, 1, hop]).mul(&column(|k| TAU * k));
    let sines = angles.add(&column(|k| (PI * k * k / DISPERSION) % TAU)).sin();
    // Synthesise each hop with the amplitudes at both its ends, and cross-fade the two waves. That
    // is far less work than fading each harmonic.
    let ends = pairs(amplitudes).permute(&[0, 2, 3, 1]).matmul(&sines);
    ends.mul(&cross_fade(phase, hop)).sum(2).reshape(&[batch, 1, -1])
}
