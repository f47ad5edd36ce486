//! The parts of the window.

pub mod browser;
pub mod deck;
pub mod header;
pub mod make;
pub mod melody;
pub mod render;
mod sheet;
pub mod spectrum;
pub mod status;
