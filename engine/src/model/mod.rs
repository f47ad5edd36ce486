//! `.timbrel` model files. `docs/model-format.md` describes them.
#![forbid(unsafe_code)]

mod archive;
mod file;
mod limits;
mod manifest;
mod offline;
mod playing;
mod shipped;

pub use file::Model;
pub use manifest::{Manifest, PitchRange};
pub use offline::{Family, OfflineModel};
pub use playing::Playing;
pub use shipped::{SHIPPED, Shipped};
