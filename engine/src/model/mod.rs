//! `.timbrel` model files. `docs/model-format.md` describes them.
#![forbid(unsafe_code)]

mod file;
mod manifest;
mod shipped;

pub use file::Model;
pub use manifest::{Manifest, PitchRange};
pub use shipped::{SHIPPED, Shipped};
