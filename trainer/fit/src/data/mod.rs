//! Turns audio into analysed takes for training. Both `fit` and the trainer use this module.
#![allow(missing_docs, reason = "only our own crates use it")]

mod attacks;
mod bandwidth;
mod corpus;
mod harmonics;
mod levels;
pub mod playing;
mod recording;
mod sets;
mod take;

pub use corpus::{Corpus, HOLD_OUT_EVERY};
pub(crate) use harmonics::Comb;
pub use harmonics::{MOST_HARMONICS, TOP_HZ, harmonic_count};
pub use recording::{FRAME_S, Recording, Sound, is_clear};
pub use sets::Sets;
pub use take::{Take, replay};

/// The value below which `share` of `values` lie. `values` must not be empty.
pub fn quantile(values: &mut [f32], share: f32) -> f32 {
    let at = ((values.len() - 1) as f32 * share).round() as usize;
    *values.select_nth_unstable_by(at, f32::total_cmp).1
}
