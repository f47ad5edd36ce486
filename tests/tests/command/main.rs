//! The built `timbrel` command.

mod articulation;
mod bad_input;
mod chords;
mod drums;
mod files;
mod fit;
mod render;
mod takes;
