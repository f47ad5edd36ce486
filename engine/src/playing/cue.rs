//! What all the players of one line are asked to play in one frame.

use super::note::Passage;
use crate::controls::Touch;

#[derive(Clone, Copy)]
pub(super) struct Cue {
    pub passage: Passage,
    /// The octaves by which the passage is transposed.
    pub octaves: f32,
    /// The slots of [the instrument, the Morph target], with a member in place of a section.
    pub instruments: [usize; 2],
    pub touch: Touch,
    /// The ratio of the song's tuning to the usual tuning.
    pub tuning: f32,
    /// The note that Snap pulls towards, if that is not the nearest in the scale.
    pub snapped: Option<i32>,
}

impl Cue {
    pub fn is_held(&self) -> bool {
        self.passage.note.is_some()
    }

    pub fn begins_a_note(&self) -> bool {
        self.passage.note.is_some_and(|note| note.is_new())
    }
}
