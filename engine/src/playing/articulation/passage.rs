//! What every part of the articulation works from.

use crate::playing::gesture::Gesture;
use crate::playing::notes::Intent;

pub(super) const CONTROL_GLIDE_S: f32 = 0.032;

/// What there is to play in one frame.
pub(crate) struct Passage {
    pub gesture: Gesture,
    pub intent: Intent,
    /// The input's level, note or not. Keys have none, and their pitch and level are meant as they are.
    pub input_db: Option<f32>,
}
