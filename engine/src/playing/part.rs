//! What one voice is to play in one frame.

use super::gesture::Gesture;
use crate::controls::{Controls, Touch};
use crate::files::model::Playing;

pub(crate) struct Part {
    pub gesture: Gesture,
    /// What to move it by.
    pub octaves: f32,
    /// The voice's own: with its touch, and with a member in place of a section.
    pub controls: Controls,
    pub way: Playing,
    /// The longest that the body may ring, so that it blurs no note.
    pub most_ring_s: f32,
    /// From left (-1) to right (1).
    pub pan: f32,
}

/// `controls`, as one voice with this touch and these instruments has them.
pub(super) fn own_controls(
    controls: &Controls,
    touch: Touch,
    [instrument, morph_to]: [usize; 2],
) -> Controls {
    let brightness = (controls.brightness + touch.brightness).clamp(-1.0, 1.0);
    Controls { instrument, morph_to, touch, brightness, chord: None, ..*controls }
}
