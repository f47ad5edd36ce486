//! Audio files, MIDI files, model files and folders.

pub mod audio;
pub mod destination;
pub mod folder;
pub mod library;
pub mod midi;
pub mod model;
pub mod names;
pub mod output;
pub mod run_files;
pub mod spool;
pub mod stem;
