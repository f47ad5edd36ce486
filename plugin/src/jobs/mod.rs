//! The slow work that the editor starts.

pub mod bounce;
#[cfg(target_os = "linux")]
mod drag_out;
mod job;
pub mod listing;
pub mod making;
pub mod take_files;

pub use job::{Ending, Job};
