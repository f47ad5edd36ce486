//! Second stage: the notes that were meant, and how the instrument would play them.
//!
//! A melody, the keys, a chord and a [`take`] all produce the same type of [`note`], which a [`performer`]
//! plays. The [`arrangement`] makes lines of them: the melody, the parts of its [`harmony`], and the
//! notes of a chord in the [`ensemble`]. Each line has one [`musician`], and [`doubling`] adds more.

mod arrangement;
mod cue;
mod doubling;
mod ensemble;
mod gate;
mod gesture;
mod harmony;
mod keys;
mod melody;
mod musician;
mod note;
mod octave;
mod part;
mod performer;
mod player;
mod section_split;
mod styles;
pub mod take;

pub use arrangement::Transcriber;
pub(crate) use arrangement::{ALL_VOICES, Arranger, LINES, body_of};
pub(crate) use ensemble::CHORD_VOICES;
pub use gate::Gate;
pub use gesture::Gesture;
pub(crate) use gesture::{LOUDNESS_RANGE_DB, Stroke, played_level};
pub(crate) use melody::{AHEAD, Melody};
pub use melody::{Heard, Inflection, NamedNote, NoteTracker, gestures_of};
pub use octave::Learner;
pub(crate) use part::Part;
pub(crate) use styles::{SLOTS, Style, Styles};
