//! A drum kit: a hit in, and its sound out.

mod decoders;
mod drummer;
pub mod modal;
mod sampler;
mod shape;

pub use decoders::{POOL, SEGMENT, SIGNALS, Settings, WAVE_RATE, segment, signals};
pub use drummer::{Drummer, Stroke};
pub use sampler::START;
pub(crate) use sampler::{CHOKE_S, Sampler};
pub use shape::{POINTS, ROWS, SAMPLES, Shaper};
