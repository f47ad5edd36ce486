//! The formats whose samples lie in the file as they are.

pub mod aiff;
pub mod caf;
mod chunks;
mod pcm;
pub mod wav;
