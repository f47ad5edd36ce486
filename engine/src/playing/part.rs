//! What one voice is to play in one frame.

use super::gesture::Gesture;
use crate::controls::{Controls, Touch};
use crate::files::model::Playing;

pub(crate) struct Part {
    pub gesture: Gesture,
    /// The octaves by which to transpose the gesture.
    pub octaves: f32,
    /// This voice's controls, with its key's brightness and one instrument in place of a section.
    pub controls: Controls,
    pub playing: Playing,
    /// The longest that the body may ring, so that it blurs no note.
    pub most_ring_s: f32,
    /// From left (-1) to right (1).
    pub pan: f32,
}

/// `controls` for one voice, with its touch's brightness added and its own instruments in place.
pub(super) fn own_controls(
    controls: &Controls,
    touch: &Touch,
    [instrument, morph_to]: [usize; 2],
) -> Controls {
    let brightness = (controls.brightness + touch.brightness).clamp(-1.0, 1.0);
    Controls { instrument, morph_to, brightness, ..*controls }
}
