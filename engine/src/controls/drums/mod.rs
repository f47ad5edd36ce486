//! The drums, their settings, and what a user can give them.

mod domain;
mod examples;
mod kit;
mod samples;

pub use domain::{BALANCE, DRUM_KEYS, DRUMS, Domain, PADS, drum_of_key};
pub(crate) use domain::{CHOKE, FULL_LEVEL};
pub use examples::{Examples, Print};
pub use kit::{DRUM_LEVEL_DB, DRUM_PAN, DRUM_TUNING, DrumControls, KITS, Kit, SOURCES, Source};
pub use samples::{Sample, Samples};
