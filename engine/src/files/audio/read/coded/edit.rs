//! Which of the decoded frames are the recording, and not its encoder's delay and padding.

use std::ops::Range;

/// The delay, length and padding that a container states, in seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Edit {
    pub delay: Option<f64>,
    pub length: Option<f64>,
    /// How much to drop from the last packet, if the packet's own duration does not say.
    pub padding: Option<f64>,
    pub is_cut_short: bool,
}

/// Cuts `block`, whose first frame is number `first`, down to the frames that are `wanted`.
pub fn trim(block: &mut Vec<f32>, channels: usize, first: u64, wanted: &Range<u64>) {
    let count = (block.len() / channels) as u64;
    let [from, to] = [wanted.start, wanted.end]
        .map(|frame| frame.saturating_sub(first).min(count) as usize * channels);
    block.truncate(to.max(from));
    block.drain(..from);
}
