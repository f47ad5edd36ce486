//! What a take knows beforehand, and a tracker cannot.

use super::key_finder::SungKey;
use crate::controls::{Plan, Technique, VOICES};

/// Of one note of a chord.
#[derive(Clone, Copy, Default)]
pub(crate) struct Foreseen {
    pub plan: Option<Plan>,
    pub technique: Option<Technique>,
}

/// Of one frame.
#[derive(Clone, Copy, Default)]
pub(crate) struct Foresight {
    pub key: Option<SungKey>,
    /// By voice.
    pub notes: [Foreseen; VOICES],
}
