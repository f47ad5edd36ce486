//! Timbre transfer for chords: a network repaints the constant-Q spectrogram, and a
//! vocoder turns it back into sound. What is public here is for the trainer.

mod blocks;
mod carrier;
mod guide;
pub mod measure;
mod painter;
mod phase;
mod render;
mod seam;
mod vocoder;

pub use blocks::analyse;
pub use guide::{CONDITIONS, Guide, HISS, HOP, ORDER, RATE, SIGNALS};
pub use painter::Canvas;
pub(crate) use render::render;

pub use crate::dsp::{Cqt, Image, Layout, between};

/// Frames in a second.
pub const FRAME_RATE: f64 = 62.5;
/// Bins in an octave.
pub const PER_OCTAVE: usize = 48;
/// Every file is brought to this level for the networks, and back afterwards.
pub const LEVEL: f32 = 0.1;
/// Added to a magnitude before its logarithm is taken: 80 dB under that level.
pub const FLOOR: f32 = 1e-5;

/// TimbreTron's transform, with this many bins.
pub const fn layout(bins: usize) -> Layout {
    Layout { bins, per_octave: PER_OCTAVE, q_scale: 0.8 }
}
