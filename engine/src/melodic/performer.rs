//! Decides what is played, frame by frame: the input's melody or the keys'.

use super::ensemble::Ensemble;
use super::keys::Keys;
use super::playing::{Passage, Player};
use super::reference::Reference;
use super::{Articulator, Frame, Gesture, Inflection, Note, NoteTracker, Pulse};
use crate::dsp::{Ramp, Ring};
use crate::model::Playing;
use crate::scale::USUAL_TUNING_HZ;
use crate::{Controls, Octave};

/// The time over which Gate and Tuning glide.
const GLIDE_S: f32 = 0.032;
/// The time constant with which one instrument's way of playing becomes another's.
const WAY_S: f32 = 0.03;

pub(super) struct Performer {
    pulse: Pulse,
    gate_db: Ramp,
    tuning_hz: Ramp,
    reference: Reference,
    articulator: Articulator,
    notes: NoteTracker,
    /// The input's note.
    pub note: Option<Note>,
    pub inflection: Inflection,
    keys: Keys,
    /// What the keys last played, until the input takes over. Their release is theirs too.
    keyed: Option<Gesture>,
    way: Option<Playing>,
    player: Player,
    /// What Auto octave last said. An empty place has no say.
    auto_octaves: f32,
}

impl Performer {
    pub fn new(pulse: Pulse) -> Self {
        Self {
            pulse,
            gate_db: Ramp::new(pulse.frames(GLIDE_S)),
            tuning_hz: Ramp::new(pulse.frames(GLIDE_S)),
            reference: Reference::new(pulse),
            articulator: Articulator::with_latency(pulse.0),
            notes: NoteTracker::default(),
            note: None,
            inflection: Inflection::default(),
            keys: Keys::default(),
            keyed: None,
            way: None,
            player: Player::new(pulse),
            auto_octaves: 0.0,
        }
    }

    /// Adds the instrument's ring to a hop.
    pub fn ring(&self, ring: &mut Ring, hop: &mut [f32], controls: &Controls) {
        ring.set(self.way().ring_s, self.player.is_damping());
        ring.add(hop, controls.articulation, self.way().ring_db);
    }

    fn way(&self) -> Playing {
        self.way.unwrap_or_default()
    }

    /// The gesture, and the octaves to move it by.
    pub fn step(
        &mut self,
        frame: &Frame,
        controls: &Controls,
        ensemble: &mut Ensemble,
    ) -> (Gesture, f32) {
        // Notes, keys and scales know only the usual tuning. So the pitch moves to that and back.
        let tuning = self.tuning_hz.step(controls.tuning_hz) / USUAL_TUNING_HZ;
        let tuned = |gesture: Gesture| Gesture { f0_hz: gesture.f0_hz * tuning, ..gesture };
        let frame = &Frame { f0_hz: frame.f0_hz / tuning, ..*frame };
        let strong_db = self.reference.strong_db(frame);
        let heard = self.articulator.step(frame, strong_db, self.gate_db.step(controls.gate_db));
        self.note = self.notes.step(frame, &heard);
        self.inflection = Inflection::new(&heard, self.notes.settled());
        let intent = self.notes.intent();
        let auto = ensemble.listen(&tuned(heard), &intent, self.pulse, controls);
        self.auto_octaves = auto.unwrap_or(self.auto_octaves);
        let keyed = self.keys.step(&controls.touch, &heard, controls.glide_ms, self.pulse);
        let ended = self.keyed.filter(|_| !heard.sounding);
        self.keyed = keyed.or(ended.map(|last| Gesture { gain: 0.0, sounding: false, ..last }));
        let octaves = match controls.octave {
            // Whoever presses a key has chosen the octave.
            Octave::Auto if self.keyed.is_some() => 0.0,
            Octave::Auto => self.auto_octaves,
            Octave::Fixed(octaves) => f32::from(octaves),
        };
        if let Some(wanted) = ensemble.way(controls) {
            self.way = Some(self.way.unwrap_or(wanted).towards(&wanted, self.pulse.share(WAY_S)));
        }
        let passage = match self.keyed {
            Some(gesture) => Passage { gesture, intent: self.keys.intent(), input_db: None },
            None => Passage { gesture: heard, intent, input_db: Some(frame.level_db) },
        };
        (tuned(self.player.step(&passage, &self.way(), controls)), octaves)
    }
}
