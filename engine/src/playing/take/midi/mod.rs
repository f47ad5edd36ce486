//! A take as a MIDI file, and a MIDI file as a take.

mod export;
mod import;
