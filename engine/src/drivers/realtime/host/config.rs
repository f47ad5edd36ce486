//! What the host declares.

/// Hosts may declare blocks far longer than any that they play in real time. The
/// latency leaves room for this many frames at 48 kHz, and no more.
const LONGEST_REAL_TIME_BLOCK: usize = 4096;

/// What the host has promised.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HostConfig {
    /// Frames per second.
    pub rate: u32,
    /// The longest block that the host has declared.
    pub max_block: usize,
    /// The host says that it is bouncing, so every sample waits for whatever it needs. A host that
    /// does not say so is recognised after a third of a second of audio, if it leaves no time
    /// between its blocks. [`Shell::set_offline`](crate::Shell::set_offline) changes it.
    pub offline: bool,
}

impl HostConfig {
    /// A host that is not known to be bouncing.
    pub fn new(rate: u32, max_block: usize) -> Self {
        Self { rate, max_block, offline: false }
    }

    /// The longest block that the latency leaves room for.
    pub(crate) fn real_time_block(&self) -> usize {
        self.max_block.min(LONGEST_REAL_TIME_BLOCK * (self.rate as usize).div_ceil(48_000))
    }
}
