//! What is known of a hit.

use crate::controls::Domain;

/// One stroke.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// When it begins.
    pub time_s: f64,
    /// What it is played on.
    pub domain: Domain,
    /// The RMS of its first 35 ms, less the tails of earlier hits. It is 0 in a label file.
    pub level: f32,
}
