//! MIDI in, from a host or from a file. The keyboard is real-time safe.

mod channels;
mod event;
mod finger;
mod keyboard;
pub mod score;
#[cfg(test)]
mod tests;
mod zeros;

pub use channels::Zones;
pub use event::{Event, Expression, Keys, Press};
pub use keyboard::Keyboard;
