//! Hears a voice or a solo instrument as notes: at once, or with Look ahead.

mod ahead;
mod at_once;
mod collect;
mod cuts;
mod moment;
mod source;
mod strong_notes;
mod tracker;
mod window;

pub use collect::gestures_of;
pub(super) use moment::SOFTEST_DB;
pub(crate) use moment::Sung;
pub(crate) use source::Melody;
pub(crate) use tracker::Intent;
#[cfg(test)]
pub(crate) use tracker::Onset;
pub use tracker::{Heard, Inflection, NamedNote, NoteTracker};
pub(crate) use window::AHEAD;
