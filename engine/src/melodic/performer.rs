//! Decides what is played, frame by frame: the input's melody or the keys'.

use super::ensemble::Ensemble;
use super::keys::Keys;
use super::phrasing::Phrasing;
use super::reference::Reference;
use super::{Articulator, Frame, Gesture, Note, NoteTracker, Pulse};
use crate::dsp::Ramp;
use crate::{Controls, Octave};

const GATE_GLIDE_S: f32 = 0.032;

pub(super) struct Performer {
    pulse: Pulse,
    gate_db: Ramp,
    reference: Reference,
    articulator: Articulator,
    notes: NoteTracker,
    /// The input's note.
    pub note: Option<Note>,
    keys: Keys,
    phrasing: Phrasing,
    /// What Auto octave last said. An empty place has no say.
    auto_octaves: f32,
}

impl Performer {
    pub fn new(pulse: Pulse) -> Self {
        Self {
            pulse,
            gate_db: Ramp::new(pulse.frames(GATE_GLIDE_S)),
            reference: Reference::default(),
            articulator: Articulator::with_latency(pulse.0),
            notes: NoteTracker::default(),
            note: None,
            keys: Keys::default(),
            phrasing: Phrasing::new(pulse),
            auto_octaves: 0.0,
        }
    }

    /// The gesture, and the octaves to move it by.
    pub fn step(
        &mut self,
        frame: &Frame,
        controls: &Controls,
        ensemble: &mut Ensemble,
    ) -> (Gesture, f32) {
        let strong_db = self.reference.strong_db(frame, self.pulse);
        let heard = self.articulator.step(frame, strong_db, self.gate_db.step(controls.gate_db));
        self.note = self.notes.step(frame, &heard);
        let auto = ensemble.listen(&heard, self.pulse, controls.instrument);
        self.auto_octaves = auto.unwrap_or(self.auto_octaves);
        let keyed = self.keys.step(&controls.touch, &heard, controls.glide_ms, self.pulse);
        let octaves = match controls.octave {
            // Whoever presses a key has chosen the octave.
            Octave::Auto if keyed.is_some() => 0.0,
            Octave::Auto => self.auto_octaves,
            Octave::Fixed(octaves) => f32::from(octaves),
        };
        (self.phrasing.step(keyed.unwrap_or(heard), controls), octaves)
    }
}
