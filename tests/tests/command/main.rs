//! The built `timbrel` command.

mod articulation;
mod bad_input;
mod body;
mod drums;
mod files;
mod fit;
mod render;
mod repaint;
mod singers;
mod takes;
