//! Finds a rhythm's hits and labels their drums, or reads both from a label file.

mod bands;
mod classifier;
mod drum_names;
mod features;
mod find;
mod hit;
mod labels;
mod listener;
mod onsets;
mod take;
mod teach;

pub use bands::{BANDS, BandMeter, Powers, REACH, place};
pub use features::{FEATURES, features};
pub(crate) use find::search;
pub use find::{find_hits, find_hits_with};
pub use hit::Hit;
pub use labels::{read_labels, write_labels};
pub(crate) use listener::Listener;
pub use take::{Detector, Strike};

/// The sample rate at which hits are found, labelled and synthesised.
pub const DRUM_RATE: u32 = 44_100;
