//! Renders as the plugin plays, so that a GPU can be timed at that too.

use crate::backend::Runtime;
use crate::controls::Controls;
use crate::drivers::file::Renderer;
use crate::error::Result;
use crate::files::model::Model;

/// Like [`Renderer::with_models`] for a melody or chords, but no hop is computed before its time.
pub fn hop_by_hop(
    runtime: &Runtime,
    models: &[Model],
    rate: u32,
    channels: usize,
    controls: Controls,
) -> Result<Renderer> {
    Renderer::pitched(runtime, models, rate, channels, controls)
}
