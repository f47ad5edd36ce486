//! Third stage: what makes the sound.

pub mod chords;
pub mod drums;
pub mod instrument;
pub mod wavenet;
