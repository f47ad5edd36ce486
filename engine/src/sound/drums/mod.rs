//! A drum kit: a hit in, and its sound out.

mod decoders;
mod kits;
pub mod modal;
mod sampler;
mod shape;
mod sound;

pub(crate) use decoders::{Excerpt, Networks};
pub use decoders::{POOL, SEGMENT, SIGNALS, Settings, WAVE_RATE, segment, signals};
pub(crate) use sampler::{OwnSounds, Sampler};
pub use shape::{POINTS, ROWS, SAMPLES, Shaper};
pub use sound::START;
pub(crate) use sound::Sound;
