//! Analyses a take hit by hit, from the past and a short look-ahead.
//!
//! A mouth or a hand makes one sound at a time, and one person's sounds differ more from each other
//! than from one repetition to the next. So a take's hits are grouped by similarity, and the groups
//! are named by comparing them with each other. No network is used.

mod detector;
mod filters;
mod groups;
mod naming;
mod print;
mod source;
mod taught;

pub use detector::{Detector, Strike};
pub(crate) use groups::HitGroups;
pub(crate) use source::SourceVote;
pub(crate) use taught::taught_drum;
