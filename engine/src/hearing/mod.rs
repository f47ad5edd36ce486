//! First stage: analyses the input into a melody's pitch, a chord's notes, a rhythm's hits, a
//! spectrogram for repainting, or the keys that MIDI holds.

pub mod chord;
pub mod hits;
pub mod midi;
pub mod pitch;
pub mod spectrogram;
