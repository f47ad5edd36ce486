//! Repainting: a network changes a spectrogram to another instrument's, and a vocoder turns it back
//! into sound.

mod align;
mod attacks;
mod carrier;
mod draft;
mod guide;
mod painter;
mod phase;
mod refiner;
mod seam;
mod tile;
mod vocoder;

pub use align::retimed;
pub use attacks::keep_attacks;
pub use carrier::carrier;
pub use draft::{DRAFT_HOP, DRAFT_RATE, Draft, LINES, VIEWS};
pub use guide::{CONDITIONS, Guide, HISS, HOP, ORDER, SIGNALS, VOCODER_RATE};
pub use painter::Painter;
pub use phase::{faint_noise, griffin_lim, impose};
pub use refiner::{REFINER, Refiner};
pub use seam::{FADE_S, cross_fade};
pub use tile::{Canvas, Tile};
pub use vocoder::WaveNetVocoder;
