//! Gives a note to one member of a section, and leaves it there.

use super::note::Passage;
use super::ways::Ways;
use crate::controls::{Controls, Octave};
use crate::dsp::hz_to_pitch;

/// A note that moves by this many semitones is another.
const LEAP: f32 = 3.0;

/// What was chosen and for which pitch, and who plays.
#[derive(Default)]
pub(super) struct Cast(Option<([usize; 2], f32, [usize; 2])>);

impl Cast {
    /// The places that play for the instrument and for the one that Morph moves towards.
    /// A rest is left to those who played last.
    pub fn step(&mut self, controls: &Controls, passage: &Passage, ways: &Ways) -> [usize; 2] {
        let chosen = [controls.instrument, controls.morph_to];
        let pitch = match (passage.note, self.0) {
            (Some(note), _) => transposed(note.bent_pitch(), controls),
            (None, Some(last)) => last.1,
            (None, None) => transposed(hz_to_pitch(passage.literal.f0_hz), controls),
        };
        let begins = passage.note.is_some_and(|note| note.is_new());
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
