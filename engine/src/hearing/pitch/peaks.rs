//! Finds peaks among a network's `BINS` pitch bins.

use std::ops::Range;

/// The bins within `reach` of this one.
pub(super) fn near<const BINS: usize>(bin: usize, reach: usize) -> Range<usize> {
    bin.saturating_sub(reach)..(bin + reach + 1).min(BINS)
}

pub(super) fn highest(values: &[f32], among: Range<usize>) -> usize {
    among.max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}
