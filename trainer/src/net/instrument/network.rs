//! The interface that every generator implements.

use super::control::Controls;
use super::flutter::Flutter;
use super::inputs::Inputs;
use crate::net::signal::Signal;

/// The outputs of a forward pass in training.
pub struct Pass {
    pub controls: Option<Controls>,
    /// The wave, at unit level and the scale's rate, delayed by [`scale_delay`].
    pub wave: Option<Signal>,
}

pub trait Network {
    /// Plays up to `scale`, or with `None` works out the controls only.
    fn pass(&self, inputs: &Inputs, scale: Option<usize>) -> Pass;

    /// The whole forward pass at 48 kHz, as it is exported. Every frame has audio.
    fn perform(&self, inputs: &Inputs) -> Signal;

    fn flutter(&self) -> Option<&Flutter> {
        None
    }
}
