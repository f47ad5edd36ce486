//! Second stage: the notes that were meant, and how the instrument would play them.
//!
//! Frames become gestures at the gate, and gestures become notes. The player takes those or the
//! keys, articulates them, and chooses the octave. The ensemble does the same for each note of a chord.

mod articulation;
mod auto_octave;
mod cast;
mod ensemble;
mod gate;
mod gesture;
mod keys;
mod learn;
mod notes;
mod part;
mod player;
mod strong_notes;
mod ways;

pub(crate) use ensemble::{Ensemble, Hands, SEATS};
pub use gate::Gate;
pub use gesture::Gesture;
pub(crate) use gesture::{LOUDNESS_RANGE_DB, played_level};
pub use learn::Learner;
pub use notes::{Heard, Inflection, Note, NoteTracker};
pub(crate) use part::Part;
pub(crate) use player::Player;
pub(crate) use ways::Ways;
