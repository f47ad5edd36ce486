//! The sheets that open over the window.

pub mod dialog;
pub mod make;
pub mod render;
mod sheet;
