//! A drum kit: a hit in, and its sound out.

mod kit;
mod shape;

pub use kit::{Kit, POOL, SEGMENT, SIGNALS, Settings, Stroke, WAVE_RATE, segment, signals};
pub use shape::{POINTS, ROWS, SAMPLES, Shaper};
