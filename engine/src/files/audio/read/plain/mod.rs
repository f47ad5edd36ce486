//! The formats that hold plain PCM samples.

pub mod aiff;
pub mod caf;
mod chunks;
pub mod mp4;
mod pcm;
pub mod wav;
