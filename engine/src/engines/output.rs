//! What an engine gives.

use crate::playing::Heard;

/// What one sample of input gives.
///
/// It tells of one voice only, which keeps the rings small. An engine with several tells of them in
/// turn, and the driver keeps the last that it was told of each.
#[derive(Clone, Copy, Default)]
pub(crate) struct Output {
    pub wet: [f32; 2],
    /// Under [`VOICES`](crate::controls::VOICES).
    pub voice: u8,
    pub heard: Heard,
}
