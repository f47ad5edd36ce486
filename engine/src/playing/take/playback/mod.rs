//! Plays a take in place of the input. All but preparing a take is real-time safe.

mod chords;
mod hits;
mod line;
mod place;
mod prepared;
mod reader;

pub(crate) use hits::HitReader;
pub use place::Place;
pub(crate) use place::Places;
pub use prepared::Audition;
pub(crate) use prepared::Prepared;
pub(crate) use reader::TakeReader;
