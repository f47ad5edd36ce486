//! Chooses the octave that brings a performance to where an instrument plays.

mod auto;
mod centre;
mod learn;
mod released;

pub(super) use auto::{AutoOctave, fold};
pub use learn::Learner;
pub(super) use released::Released;
