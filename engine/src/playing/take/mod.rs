//! A take: a performance's notes and their expression, placed in the song.
//!
//! [`capture`] makes one from sound, and [`midi`] from a score. [`edit`] changes it, [`file`] stores
//! it, and [`playback`] gives its notes to the arrangement in place of the input's.

mod capture;
mod contents;
mod curves;
mod edit;
mod file;
mod midi;
mod note;
mod playback;
mod tempo;
#[cfg(test)]
mod tests;

pub use capture::Capture;
pub use contents::{LONGEST_S, Stretch, Take};
pub use edit::Selection;
pub use file::is_take;
pub use note::TakeNote;
pub use playback::{Audition, Place};
pub(crate) use playback::{HitReader, Places, Prepared, TakeReader};
pub use tempo::Tempo;
