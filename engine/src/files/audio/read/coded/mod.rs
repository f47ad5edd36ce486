//! The formats that need a decoder.

mod codec;
pub mod container;
mod edit;
pub mod flac;
pub mod matroska;
pub mod mp4;
pub mod mpeg;
mod mpeg_frame;
pub mod ogg;
