//! The plugin's editor.

mod edits;
mod headless;
mod learn;
mod pages;
mod panels;
mod presets;
mod sheets;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod widgets;
mod window;

pub use headless::Headless;
pub use window::{Geometry, Window, can_open};
