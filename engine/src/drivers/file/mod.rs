//! Renders recordings: streamed through an engine, or whole through the offline models for
//! repainting and drums. It also renders MIDI files.

mod band;
mod decoding;
mod drums;
mod leveller;
mod offline;
mod output;
mod renderer;
mod repaint;
mod stream;
#[cfg(test)]
mod tests;

pub use band::{Band, Patch};
pub use offline::render;
pub use output::Outcome;
pub use renderer::Renderer;
pub use stream::{Stream, Streamed, read_all};
