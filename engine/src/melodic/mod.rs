//! The melodic family: one pitch and one loudness drive a generator.

mod analysis;
mod band;
mod engine;
mod ensemble;
mod excitation;
mod generator;
mod gesture;
mod keys;
mod learn;
mod notes;
mod octave;
mod performer;
mod playing;
mod pulse;
mod reference;
mod remote;
mod source;
mod tally;
mod tape;
mod voice;

pub(crate) use analysis::BatchAnalyzer;
#[doc(hidden)]
pub use analysis::Correlogram;
pub use analysis::{Analyzer, Crepe, Frame};
pub(crate) use band::Band;
pub(crate) use engine::Engine;
pub use excitation::{Excitation, NOISE_PER_HOP};
pub use generator::Generator;
pub use gesture::{Articulator, Gesture};
pub use keys::Touch;
pub use learn::Learner;
pub use notes::{Inflection, Note, NoteTracker};
use pulse::Pulse;
pub use remote::{Remote, Trace};
pub use tally::{Tally, Unplayed};
#[cfg(test)]
pub(crate) use {analysis::tracker_graphs, generator::PORTS as GENERATOR_PORTS};

/// The rate of a generator's output, in Hz.
pub const RATE: u32 = 48_000;
/// Samples at [`RATE`] for each of a generator's steps: 8 ms.
pub const HOP: usize = 384;
/// Samples at [`RATE`] by which a generator's output trails its excitation.
/// The causal upsamplers between its scales take this long.
pub const GENERATOR_DELAY: usize = 270;
