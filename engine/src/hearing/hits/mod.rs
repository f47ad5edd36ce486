//! Finds a rhythm's hits and tells their drums, or reads both from a label file.

mod bands;
mod features;
mod find;
mod hit;
mod labels;
mod onsets;
mod sheet;

pub use bands::{BANDS, Ear, Powers, REACH, place};
pub use features::{FEATURES, features};
pub use find::find_hits;
pub(crate) use find::search;
pub use hit::Hit;
pub use labels::{read_labels, write_labels};

/// The rate at which hits are found, labelled and made.
pub const RATE: u32 = 44_100;
