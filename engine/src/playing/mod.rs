//! Second stage: the notes that were meant, and how the instrument would play them.
//!
//! A melody, the keys and a chord each give the one type of [`note`], and one [`performer`] plays
//! it. The player does that for a single line, and chooses its octave. The ensemble does it for
//! each note of a chord.

mod cast;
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
mod ways;

pub(crate) use ensemble::{Ensemble, Hands, SEATS};
pub use gate::Gate;
pub use gesture::Gesture;
pub(crate) use gesture::{LOUDNESS_RANGE_DB, played_level};
pub(crate) use melody::{AHEAD, Melody};
pub use melody::{Heard, Inflection, NamedNote, NoteTracker, Transcriber, gestures_of};
pub use octave::Learner;
pub(crate) use part::Part;
pub(crate) use player::Player;
pub(crate) use ways::Ways;
