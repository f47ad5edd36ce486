//! The chord tracker: several pitches at once, from the past alone.

pub mod analyzer;
mod decode;
mod framer;
mod note;
mod peaks;
mod spectra;

pub use analyzer::ChordAnalyzer;
pub use note::{Chord, ChordNote};
pub use spectra::Spectra;
