//! What an engine gives.

use crate::playing::{Inflection, Note};

/// The most notes at once.
pub(crate) const VOICES: usize = 8;

/// What one voice hears in the input. As a state and not an event, a note cannot be left stuck.
#[derive(Clone, Copy, Default)]
pub(crate) struct Heard {
    pub note: Option<Note>,
    pub inflection: Inflection,
}

/// What one sample of input gives.
///
/// It tells of one voice only, which keeps the rings small. An engine with several tells of them in
/// turn, and the driver keeps the last that it was told of each.
#[derive(Clone, Copy, Default)]
pub(crate) struct Output {
    pub wet: [f32; 2],
    /// Under [`VOICES`].
    pub voice: u8,
    pub heard: Heard,
}
