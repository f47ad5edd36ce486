//! An engine's output.

use crate::controls::PADS;
use crate::playing::Heard;

/// A stereo frame for each drum.
pub type DrumFrames = [[f32; 2]; PADS.len()];

/// The output for one sample of input.
///
/// It reports the note of one voice only, which keeps the ring buffers small. An engine with
/// several voices reports them in turn, and the driver keeps the latest report for each.
#[derive(Clone, Copy, Default)]
pub(crate) struct Output {
    pub wet: [f32; 2],
    /// Each drum by itself, in Drums mode.
    pub drums: DrumFrames,
    /// The voice index that `heard` belongs to, less than [`VOICES`](crate::controls::VOICES).
    pub voice: u8,
    pub heard: Heard,
}
