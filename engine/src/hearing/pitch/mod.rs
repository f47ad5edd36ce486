//! Streaming pitch, voicing and loudness, by the Studio or the Live tracker.

pub mod analyzer;
mod background;
mod batch;
mod clock;
mod frame;
mod live;
mod peaks;
mod stages;
mod studio;
mod tally;

pub use analyzer::Analyzer;
pub(crate) use background::may_be_hum;
pub(crate) use batch::Batch;
pub(crate) use clock::Clock;
pub use frame::Frame;
pub use live::Correlogram;
pub use studio::Crepe;
pub use tally::{Tally, Unplayed};
