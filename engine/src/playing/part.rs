//! What one voice is to play in one frame.

use super::cue::Cue;
use super::gesture::{Gesture, Stroke};
use crate::controls::Controls;
use crate::files::model::Playing;

#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub gesture: Gesture,
    /// What an instrument that has plucked notes plays instead.
    pub stroke: Option<Stroke>,
    /// It changes when a voice goes to another player, as for another note of a chord.
    pub player: u64,
    /// How far into its frame the note began, from 0 to 1.
    pub lag: f32,
    /// The octaves by which to transpose both.
    pub octaves: f32,
    /// This voice's controls, with its key's brightness and one instrument in place of a section.
    pub controls: Controls,
    pub playing: Playing,
    /// The longest that the body may ring, so that it blurs no note.
    pub most_ring_s: f32,
    /// From left (-1) to right (1).
    pub pan: f32,
    /// The gain that leaves room for the line's other players.
    pub share: f32,
}

/// One frame of a line: the melody, a part of its harmony, or a note of a chord.
pub(super) struct Line {
    pub cue: Cue,
    /// What the line's first player plays.
    pub part: Part,
    /// The factor that has been applied to that player's gain, and is due to the others'.
    pub gain: f32,
    /// The MIDI number that Snap pulls towards, after Transpose but before Octave.
    pub snapped: i32,
}

impl Line {
    pub fn scale(&mut self, gain: f32) {
        self.gain *= gain;
        self.part.gesture.gain *= gain;
        self.part.stroke.iter_mut().for_each(|stroke| stroke.gain *= gain);
    }
}
