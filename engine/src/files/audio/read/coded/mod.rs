//! The formats that need a decoder.

mod codec;
pub mod container;
pub mod edit;
pub mod flac;
pub mod matroska;
pub mod mp4;
pub mod mpeg;
mod mpeg_frame;
pub mod ogg;
mod opus;
