//! A standard MIDI file, as parts whose notes are all known beforehand.

mod file;
mod parts;
mod phrasing;
mod programs;
#[cfg(test)]
mod tests;

pub use file::is_score;
pub use parts::{Part, Score};
