//! Second stage: the notes that were meant, and how the instrument would play them.
//!
//! A melody, the keys and a chord all produce the same type of [`note`], which a [`performer`]
//! plays. `Player` drives a performer for a single line, and chooses its octave. `Ensemble` drives
//! one for each note of a chord.

mod ensemble;
mod gate;
mod gesture;
mod keys;
mod melody;
mod note;
mod octave;
mod part;
mod performer;
mod player;
mod section_split;
mod styles;

pub(crate) use ensemble::{CHORD_VOICES, ChordKeys, Ensemble};
pub use gate::Gate;
pub use gesture::Gesture;
pub(crate) use gesture::{LOUDNESS_RANGE_DB, played_level};
pub(crate) use melody::{AHEAD, Melody};
pub use melody::{Heard, Inflection, NamedNote, NoteTracker, Transcriber, gestures_of};
pub use octave::Learner;
pub(crate) use part::Part;
pub(crate) use player::Player;
pub(crate) use styles::{SLOTS, Style, Styles};
