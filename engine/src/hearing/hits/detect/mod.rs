//! Finds where hits begin, from the past and a short look-ahead.
//!
//! One small causal network does that for mouths, hands and kits, in a stream and in a file.

mod cues;
mod detector;
mod filters;
mod meter;
mod pinpoint;
mod swells;

pub use cues::{CUES, Cues, FRAME};
pub use detector::{Detector, LIVE_AGES, STUDIO_DELAY, Strike};
pub(crate) use filters::{BANDS, Powers, WEIGHTS, centre_hz};
pub use meter::Meter;
pub(crate) use meter::{STRETCHES, masking};
