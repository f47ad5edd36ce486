//! Decides what is played, frame by frame: the input's melody or the keys'.

use super::articulation::{Articulation, Passage};
use super::cast::Cast;
use super::gate::Gate;
use super::gesture::Gesture;
use super::keys::Keys;
use super::notes::{Inflection, Note, NoteTracker};
use super::part::{Part, own_controls};
use super::strong_notes::StrongNotes;
use super::ways::Ways;
use crate::controls::{Controls, Octave, Section, USUAL_TUNING_HZ};
use crate::dsp::Ramp;
use crate::files::model::Playing;
use crate::hearing::pitch::{Clock, Frame};

/// The time over which Gate and Tuning glide.
const GLIDE_S: f32 = 0.032;
/// The time constant with which one instrument's way of playing becomes another's.
const WAY_S: f32 = 0.03;

pub(crate) struct Player {
    clock: Clock,
    gate_db: Ramp,
    tuning_hz: Ramp,
    strong_notes: StrongNotes,
    gate: Gate,
    notes: NoteTracker,
    /// The input's note.
    pub note: Option<Note>,
    pub inflection: Inflection,
    keys: Keys,
    /// What the keys last played, until the input takes over. Their release is theirs too.
    keyed: Option<Gesture>,
    cast: Cast,
    way: Option<Playing>,
    articulation: Articulation,
    /// What Auto octave last said. An empty place has no say.
    auto_octaves: f32,
}

impl Player {
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            gate_db: Ramp::new(clock.frames(GLIDE_S)),
            tuning_hz: Ramp::new(clock.frames(GLIDE_S)),
            strong_notes: StrongNotes::new(clock),
            gate: Gate::with_latency(clock.0),
            notes: NoteTracker::default(),
            note: None,
            inflection: Inflection::default(),
            keys: Keys::default(),
            keyed: None,
            cast: Cast::default(),
            way: None,
            articulation: Articulation::new(clock, 0),
            auto_octaves: 0.0,
        }
    }

    pub fn step(&mut self, frame: &Frame, controls: &Controls, ways: &mut Ways) -> Part {
        // Notes, keys and scales know only the usual tuning. So the pitch moves to that and back.
        let tuning = self.tuning_hz.step(controls.tuning_hz) / USUAL_TUNING_HZ;
        let tuned = |gesture: Gesture| Gesture { f0_hz: gesture.f0_hz * tuning, ..gesture };
        let frame = &Frame { f0_hz: frame.f0_hz / tuning, ..*frame };
        let strong_db = self.strong_notes.strong_db(frame);
        let heard = self.gate.step(frame, strong_db, self.gate_db.step(controls.gate_db));
        self.note = self.notes.step(frame, &heard);
        self.inflection = Inflection::new(&heard, self.notes.settled());
        let intent = self.notes.intent();
        let auto = ways.listen(&tuned(heard), &intent, self.clock, controls);
        self.auto_octaves = auto.unwrap_or(self.auto_octaves);
        let keyed = self.keys.step(&controls.touch, heard.gain, controls.glide_ms, self.clock);
        let ended = self.keyed.filter(|_| !heard.sounding);
        self.keyed = keyed.or(ended.map(|last| Gesture { gain: 0.0, sounding: false, ..last }));
        let octaves = match controls.octave {
            // Whoever presses a key has chosen the octave.
            Octave::Auto if self.keyed.is_some() => 0.0,
            Octave::Auto if Section::at(controls.instrument).is_some() => 0.0,
            Octave::Auto => self.auto_octaves,
            Octave::Fixed(octaves) => f32::from(octaves),
        };
        let passage = match self.keyed {
            Some(gesture) => Passage { gesture, intent: self.keys.intent(), input_db: None },
            None => Passage { gesture: heard, intent, input_db: Some(frame.level_db) },
        };
        let players =
            self.cast.step(controls, passage.intent.pitch, passage.intent.onset.is_some(), ways);
        let controls = own_controls(controls, controls.touch, players);
        if let Some(wanted) = ways.blend(&controls) {
            self.way = Some(self.way.unwrap_or(wanted).towards(&wanted, self.clock.share(WAY_S)));
        }
        let way = self.way.unwrap_or_default();
        let gesture = tuned(self.articulation.step(&passage, &way, &controls));
        Part {
            gesture,
            octaves,
            controls,
            way,
            is_damped: self.articulation.is_damping(),
            pan: 0.0,
        }
    }
}
