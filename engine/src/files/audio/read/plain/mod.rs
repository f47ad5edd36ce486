//! The formats that hold plain PCM samples.

pub mod aiff;
pub mod caf;
mod chunks;
mod pcm;
pub mod wav;
