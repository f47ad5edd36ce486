//! Hears a take hit by hit, from the past and a short look ahead.
//!
//! A mouth or a hand makes one sound at a time, and one person's sounds differ more from each other
//! than from one time to the next. So a take's hits are grouped by likeness, and the groups are
//! named by how they lie against each other. No network is used.

mod detector;
mod filters;
mod naming;
mod print;
mod repertoire;
mod source;
mod taught;

pub use detector::{Detector, Strike};
pub(crate) use repertoire::Repertoire;
pub(crate) use source::Witness;
pub(crate) use taught::taught_drum;
