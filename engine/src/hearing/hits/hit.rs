//! What is known of a hit.

use crate::controls::Domain;

/// One drum hit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// When the hit begins.
    pub time_s: f64,
    /// The drums that sound in it.
    pub domain: Domain,
    /// The RMS of its first 28 ms, less the tails of earlier hits. It is 0 in a label file.
    pub level: f32,
}
