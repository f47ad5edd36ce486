//! Plays recordings: through an engine, or whole through the models for chords and drums.

mod chords;
mod drums;
mod leveller;
mod offline;
mod output;
mod renderer;

pub use offline::render;
pub use output::Outcome;
pub use renderer::Renderer;
