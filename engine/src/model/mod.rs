//! `.timbrel` model files. `docs/model-format.md` describes them.
#![forbid(unsafe_code)]

mod file;
mod manifest;
#[cfg(feature = "shipped")]
mod shipped;

pub use file::Model;
pub use manifest::{Manifest, PitchRange};
#[cfg(feature = "shipped")]
pub use shipped::{SHIPPED, Shipped};
