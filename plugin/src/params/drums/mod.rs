//! All that Drums mode saves: its parameters, what it was taught, and the user's samples.

mod examples;
mod parameters;
mod samples;

pub use examples::DrumExamples;
pub use parameters::DrumParameters;
pub use samples::{DrumSamples, StoredSamples};
