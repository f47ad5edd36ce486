//! Finds a rhythm's hits and labels their drums, or reads both from a label file.

mod classifier;
mod detect;
mod drum_names;
mod dynamics;
mod find;
mod hit;
mod labels;
mod listener;
mod naming;
mod teach;

pub use classifier::{BANDS, BandMeter, DRUM_RATE, FEATURES, features, place};
pub(crate) use detect::Powers;
pub use detect::{CUES, Cues, Detector, FRAME, LIVE_AGES, Meter, STUDIO_DELAY, Strike};
pub use drum_names::drum_in;
pub use dynamics::Accents;
pub(crate) use dynamics::{levels, spectrum};
pub use find::{find_hits, find_hits_with};
pub(crate) use find::{measure, search};
pub use hit::Hit;
pub use labels::{read_labels, write_labels};
pub(crate) use listener::{Listener, Named};
pub use naming::{NEIGHBOURS, Patch, Sight, VERDICT, VIEW};
