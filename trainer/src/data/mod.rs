//! From a folder of recordings to batches.

mod bandwidth;
mod batch;
mod corpus;
mod crops;
mod folder;
mod harmonics;
mod levels;
pub mod music;
mod phrase;
mod recording;
mod sampler;
mod sets;
#[cfg(test)]
pub mod tests;

pub use batch::Batch;
pub use corpus::{Corpus, HOLD_OUT_EVERY, Take};
pub use folder::{read_each, read_folder, read_slowed, survey};
pub use recording::{Recording, is_clear};
pub use sampler::{Cropping, Sampler};
pub use sets::Sets;

/// The value that `share` of `values` lie below. They must not be empty.
pub fn quantile(values: &mut [f32], share: f32) -> f32 {
    let at = ((values.len() - 1) as f32 * share).round() as usize;
    *values.select_nth_unstable_by(at, f32::total_cmp).1
}
