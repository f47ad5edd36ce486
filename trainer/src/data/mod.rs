//! From a folder of recordings to batches.

mod batch;
mod corpus;
mod crops;
mod harmonics;
mod levels;
mod music;
mod phrase;
mod read;
mod sampler;
mod sets;
mod take;
#[cfg(test)]
pub mod tests;

pub use batch::Batch;
pub use corpus::{Corpus, HOLD_OUT_EVERY};
pub use music::{Music, Piece, names, pick};
pub use read::{Recording, is_clear, read_each, read_folder, read_slowed, survey};
pub use sampler::{Cropping, Sampler};
pub use sets::Sets;
pub use take::Take;

/// The value that `share` of `values` lie below. They must not be empty.
pub fn quantile(values: &mut [f32], share: f32) -> f32 {
    let at = ((values.len() - 1) as f32 * share).round() as usize;
    *values.select_nth_unstable_by(at, f32::total_cmp).1
}
