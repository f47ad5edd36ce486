//! Drum translation: finds and labels the hits in a recording, and plays each on kick, snare
//! and hi-hat. [`crate::offline::render`] does it all; what is here gives the hits alone.

mod bands;
mod domain;
mod features;
mod find;
mod labels;
#[doc(hidden)]
pub mod measure;
mod onsets;
mod player;
mod render;
mod shape;
mod sheet;

pub use domain::Domain;
pub use find::{Hit, find_hits};
pub use labels::write_labels;
pub(crate) use render::render;

/// What the trainer and the fuzz targets share with the engine.
#[doc(hidden)]
pub mod parts {
    pub use super::bands::{BANDS, Ear};
    pub use super::domain::{BALANCE, DRUMS};
    pub use super::features::{FEATURES, features};
    pub use super::labels::read_labels;
    pub use super::player::{POOL, SEGMENT, SIGNALS, Settings, WAVE_RATE, segment, signals};
    pub use super::shape::{POINTS, ROWS, SAMPLES, Shaper};

    /// The rate at which hits are found, labelled and made.
    pub const RATE: u32 = 44_100;
}
