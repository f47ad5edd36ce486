//! Gives a note to one member instrument of a section, which keeps it until the note changes.

use super::note::Passage;
use super::styles::Styles;
use crate::controls::{Controls, Octave};
use crate::dsp::hz_to_pitch;

/// A note that moves by this many semitones counts as a new note.
const LEAP: f32 = 3.0;

/// The last choice: (the selected slots, the note's pitch, the slots that play it).
#[derive(Default)]
pub(super) struct SectionSplit(Option<([usize; 2], f32, [usize; 2])>);

impl SectionSplit {
    /// The slots that play for the instrument and for the Morph target. During a rest they stay as
    /// they were.
    pub fn step(&mut self, controls: &Controls, passage: &Passage, styles: &Styles) -> [usize; 2] {
        let chosen = [controls.instrument, controls.morph_to];
        let pitch = match (passage.note, self.0) {
            (Some(note), _) => transposed(note.bent_pitch(), controls),
            (None, Some(last)) => last.1,
            (None, None) => transposed(hz_to_pitch(passage.literal.f0_hz), controls),
        };
        let begins = passage.note.is_some_and(|note| note.is_new());
        self.0.take_if(|last| begins || last.0 != chosen || (last.1 - pitch).abs() > LEAP);
        self.0
            .get_or_insert_with(|| (chosen, pitch, chosen.map(|slot| styles.player(slot, pitch))))
            .2
    }
}

/// `pitch` after Transpose and a fixed Octave, but not Auto octave.
pub(super) fn transposed(pitch: f32, controls: &Controls) -> f32 {
    let octaves = if let Octave::Fixed(octaves) = controls.octave { octaves } else { 0 };
    pitch + controls.transpose_semitones + 12.0 * f32::from(octaves)
}
