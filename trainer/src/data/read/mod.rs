//! Reads and analyses recordings.

mod bandwidth;
mod folder;
mod recording;

pub use folder::{read_each, read_folder, read_slowed, survey};
pub use recording::{Recording, is_clear};
