//! Drives the engine: from a file with [`Renderer`], or from an audio callback
//! with [`Shell`]. Both give the same samples.

mod conceal;
mod doze;
mod link;
mod mixer;
mod pace;
mod renderer;
mod shell;
mod status;
#[cfg(test)]
mod tests;
mod worker;

pub use renderer::Renderer;
pub use shell::{HostConfig, Shell};
pub use status::Status;

use crate::melodic::{Inflection, Note};
use crate::{Backend, Controls, Latency, Result, Runtime};

/// What one sample of input gives.
#[derive(Clone, Copy, Default)]
pub(crate) struct Output {
    pub wet: [f32; 2],
    /// The input's note. As a state and not an event, it cannot be left stuck.
    pub note: Option<Note>,
    pub inflection: Inflection,
}

/// Mono in and stereo out, one frame for one, after the latency that the
/// controls choose.
pub(crate) trait Processor: Send + 'static {
    fn latency(&self, latency: Latency) -> usize;
    fn step(&mut self, sample: f32, controls: &Controls) -> Result<Output>;
    /// Returns to the state of a new processor.
    fn reset(&mut self);
    /// The back end that was asked for, and what runs its networks, in words.
    fn backend(&self) -> (Backend, String);
    /// Starts afresh on another back end.
    fn move_to(&mut self, runtime: &Runtime) -> Result<()>;
}
