//! The rate and the hop at which instruments play.

/// The rate of a generator's output, in Hz.
pub const GENERATOR_RATE: u32 = 48_000;
/// Samples at [`GENERATOR_RATE`] for each of a generator's steps: 8 ms.
pub const HOP: usize = 384;
/// Samples at [`GENERATOR_RATE`] by which a generator's output trails its excitation.
/// The causal upsamplers between its scales take this long.
pub const GENERATOR_DELAY: usize = 270;
