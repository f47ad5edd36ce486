//! The sizes that a generator's parts have to agree on.

use serde::{Deserialize, Serialize};
use timbrel_engine::melodic::{GENERATOR_RATE, HOP};

use crate::net::layers::UPSAMPLER_DELAY;

pub(super) const HIDDEN: i64 = 96;
/// Points of the body's fixed response: five to a semitone.
pub(super) const BODY_POINTS: i64 = 520;
/// Each scale's samples for one hop: 2, 4, 8, 16 and 48 kHz.
pub const SCALE_HOPS: [i64; 5] = [16, 32, 64, 128, HOP as i64];
/// The last scale.
pub const TOP: usize = SCALE_HOPS.len() - 1;

/// A scale's sample rate, in Hz.
pub fn scale_rate(scale: usize) -> f64 {
    SCALE_HOPS[scale] as f64 * f64::from(GENERATOR_RATE) / HOP as f64
}

/// The samples, at its own rate, by which a scale trails the excitation.
pub fn scale_delay(scale: usize) -> i64 {
    let pairs = SCALE_HOPS[..=scale].windows(2);
    pairs.fold(0, |late, hops| (late + UPSAMPLER_DELAY) * (hops[1] / hops[0]))
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Size {
    pub layers: i64,
    pub channels: i64,
}
