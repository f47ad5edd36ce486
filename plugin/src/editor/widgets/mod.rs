//! The small parts that the panels share.

mod controls;
mod knob;
mod paint;

pub use controls::{Described, button, list_row, menu, switch, text_field, toggle};
pub use knob::Knob;
pub use paint::{column, fitted, heading, label, marker, note_name, panel, row, shade, title_row};
