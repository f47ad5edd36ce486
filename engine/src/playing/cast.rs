//! Gives a note to one member of a section, and leaves it there.

use super::ways::Ways;
use crate::controls::{Controls, Octave};

/// A note that moves by this many semitones is another.
const LEAP: f32 = 3.0;

/// What was chosen and for which pitch, and who plays.
#[derive(Default)]
pub(super) struct Cast(Option<([usize; 2], f32, [usize; 2])>);

impl Cast {
    /// The places that play for the instrument and for the one that Morph moves towards.
    /// `pitch` is a MIDI number, before it is transposed.
    pub fn step(
        &mut self,
        controls: &Controls,
        pitch: f32,
        begins: bool,
        ways: &Ways,
    ) -> [usize; 2] {
        let (chosen, pitch) =
            ([controls.instrument, controls.morph_to], transposed(pitch, controls));
        self.0.take_if(|last| begins || last.0 != chosen || (last.1 - pitch).abs() > LEAP);
        self.0
            .get_or_insert_with(|| (chosen, pitch, chosen.map(|place| ways.player(place, pitch))))
            .2
    }
}

/// By all but Auto octave.
pub(super) fn transposed(pitch: f32, controls: &Controls) -> f32 {
    let octaves = if let Octave::Fixed(octaves) = controls.octave { octaves } else { 0 };
    pitch + controls.transpose_semitones + 12.0 * f32::from(octaves)
}
