//! Streaming pitch, voicing and loudness, by the Studio or the Live tracker.

pub mod analyzer;
mod background;

mod clock;
mod frame;
mod framer;
mod live;
mod peaks;
mod stages;
mod studio;
mod tally;

pub use analyzer::Analyzer;
pub(crate) use background::{hum_under, is_part_of_hum};

pub(crate) use clock::Clock;
pub use frame::Frame;
pub use live::Correlogram;
pub use studio::Crepe;
pub use tally::{Tally, Unplayed};
