//! The built `timbrel` command.

mod articulation;
mod body;
mod drums;
mod fit;
mod presets;
mod render;
mod repaint;
mod singers;
mod takes;
