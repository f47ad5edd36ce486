//! `.timbrel` model files. `docs/developer/model-format.md` describes them.
#![forbid(unsafe_code)]

mod archive;
mod family;
mod file;
mod gestures;
mod limits;
mod manifest;
mod offline;
pub mod onnx;
mod playing;
mod plucks;
mod shipped;

pub use family::Family;
pub use file::Model;
pub use gestures::Gestures;
pub(crate) use gestures::{Join, NoteGesture, POINT_S, Point};
pub use manifest::{Compass, Manifest, PitchRange};
pub use offline::OfflineModel;
pub use playing::Playing;
pub use plucks::{MOST_MODES, Pluck, Plucked, Plucks};
pub use shipped::{SHIPPED, Shipped, manifest_of, shipped_manifests};
