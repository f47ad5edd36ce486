//! Drives the engine: from a file with [`Renderer`], or from an audio callback
//! with [`Shell`]. Both give the same samples.

mod conceal;
mod link;
mod mixer;
mod pace;
mod renderer;
mod shell;
#[cfg(test)]
mod tests;
mod worker;

pub use renderer::Renderer;
pub use shell::{HostConfig, Shell};
pub use worker::Status;

use crate::{Controls, Result};

/// Mono in and stereo out, one frame for one, after a fixed latency.
pub(crate) trait Processor: Send + 'static {
    fn latency(&self) -> usize;
    fn step(&mut self, sample: f32, controls: &Controls) -> Result<[f32; 2]>;
    /// Returns to the state of a new processor.
    fn reset(&mut self);
}
