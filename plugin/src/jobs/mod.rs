//! The slow work that the editor starts.

pub mod bounce;
mod job;
pub mod listing;
pub mod making;

pub use job::{Ending, Job};
