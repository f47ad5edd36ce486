//! First stage: analyses the input into a melody's pitch, a chord's notes, a rhythm's hits, or a
//! spectrogram for repainting.

pub mod chord;
pub mod hits;
pub mod pitch;
pub mod spectrogram;
