//! Repainting: a network changes a spectrogram to another instrument's, and a vocoder turns it back
//! into sound.

mod carrier;
mod guide;
mod painter;
mod phase;
mod seam;
mod vocoder;

pub use carrier::carrier;
pub use guide::{CONDITIONS, Guide, HISS, HOP, ORDER, SIGNALS, VOCODER_RATE};
pub use painter::{Canvas, Painter};
pub use phase::{griffin_lim, impose};
pub use seam::{FADE_S, cross_fade};
pub use vocoder::WaveNetVocoder;
