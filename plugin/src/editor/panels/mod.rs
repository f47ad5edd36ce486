//! The parts of the window.

pub mod deck;
pub mod header;
mod hits;
pub mod input;
pub mod instruments;
pub mod melody;
pub mod pads;
pub mod spectrum;
pub mod status;
