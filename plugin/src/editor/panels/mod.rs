//! The parts of the window.

pub mod browser;
pub mod header;
mod hits;
pub mod knobs;
pub mod make;
pub mod melody;
pub mod pads;
pub mod render;
mod sheet;
pub mod spectrum;
pub mod status;
