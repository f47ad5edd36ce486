//! The parts of the window.

pub mod browser;
pub mod deck;
pub mod header;
pub mod melody;
pub mod render;
pub mod spectrum;
pub mod status;
