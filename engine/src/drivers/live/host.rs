//! What is known of the host.

/// Hosts may declare blocks far longer than any that they play live. The
/// latency leaves room for this many frames at 48 kHz, and no more.
const LONGEST_LIVE_BLOCK: usize = 4096;

/// What the host has promised.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HostConfig {
    /// Frames per second.
    pub rate: u32,
    /// The longest block that the host has declared.
    pub max_block: usize,
    /// The host is known to be bouncing. Leave it false in doubt: a host that
    /// runs ahead of the clock gets every sample regardless. [`Shell::set_offline`](crate::Shell::set_offline) changes it.
    pub offline: bool,
}

impl HostConfig {
    /// A host that is not known to be bouncing.
    pub fn new(rate: u32, max_block: usize) -> Self {
        Self { rate, max_block, offline: false }
    }

    /// The longest block that the latency leaves room for.
    pub(super) fn live_block(&self) -> usize {
        self.max_block.min(LONGEST_LIVE_BLOCK * (self.rate as usize).div_ceil(48_000))
    }
}
