//! First stage: what is in the input. A melody's pitch, a rhythm's hits, or the spectrogram of chords.

pub mod chord;
pub mod hits;
pub mod pitch;
pub mod spectrogram;
