//! The melodic family: one pitch and one loudness drive a generator.

mod analysis;
mod engine;
mod excitation;
mod generator;
mod gesture;
mod octave;
mod reference;
mod voice;

pub use analysis::{Analyzer, Crepe, Frame};
pub(crate) use engine::Engine;
pub use excitation::{Excitation, NOISE_PER_HOP};
pub use generator::Generator;
pub use gesture::{Articulator, Gesture};

/// The rate of a generator's output, in Hz.
pub const RATE: u32 = 48_000;
/// Samples at [`RATE`] for each analysis frame: 8 ms.
pub const HOP: usize = 384;
/// Samples at [`RATE`] by which a generator's output trails its excitation.
/// The causal upsamplers between its scales take this long.
pub const GENERATOR_DELAY: usize = 270;

const HOP_S: f32 = HOP as f32 / RATE as f32;
