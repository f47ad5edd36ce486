//! The built `timbrel` command.

mod articulation;
mod bad_input;
mod body;
mod chords;
mod drums;
mod files;
mod fit;
mod render;
mod singers;
mod takes;
