//! From a folder of recordings to batches.

mod batch;
mod corpus;
mod folder;
mod harmonics;
mod recording;

pub use batch::{Batch, Sampler};
pub use corpus::Corpus;
pub use folder::read_folder;

/// The value that `share` of `values` lie below. They must not be empty.
fn quantile(values: &mut [f32], share: f32) -> f32 {
    let at = ((values.len() - 1) as f32 * share).round() as usize;
    *values.select_nth_unstable_by(at, f32::total_cmp).1
}
