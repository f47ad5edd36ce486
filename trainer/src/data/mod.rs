//! From a folder of recordings to batches.

mod batch;
mod crops;
mod folder;
mod music;
mod phrase;
mod sampler;
#[cfg(test)]
pub mod tests;

pub use batch::Batch;
pub use folder::{read_each, read_folder, read_slowed, survey};
pub use music::{Music, Piece, are_partners, names, partner, pick};
pub use sampler::{Cropping, Sampler};
