//! Turns a pitch tracker's frames into notes.

use super::ahead::Ahead;
use super::at_once::AtOnce;
use super::moment::{Moment, Sung};
use super::strong_notes::StrongNotes;
use super::tracker::{Heard, Inflection, NoteTracker};
use crate::controls::{Controls, Timing};
use crate::dsp::{Ramp, USUAL_TUNING_HZ};
use crate::hearing::pitch::{Clock, Frame};
use crate::playing::gate::Gate;

/// The time over which Gate and Tuning glide.
const GLIDE_S: f32 = 0.032;

pub(crate) struct Melody {
    clock: Clock,
    gate_db: Ramp,
    tuning_hz: Ramp,
    strong_notes: StrongNotes,
    gate: Gate,
    tracker: NoteTracker,
    at_once: AtOnce,
    ahead: Option<Ahead>,
}

impl Melody {
    pub fn new(timing: Timing) -> Self {
        let clock = Clock(timing.latency);
        Self {
            clock,
            gate_db: Ramp::new(clock.frames(GLIDE_S)),
            tuning_hz: Ramp::new(clock.frames(GLIDE_S)),
            strong_notes: StrongNotes::new(clock),
            gate: Gate::with_latency(clock.0),
            tracker: NoteTracker::default(),
            at_once: AtOnce::default(),
            ahead: timing.looks_ahead.then(Ahead::default),
        }
    }

    /// With Look ahead, the result is for the frame [`AHEAD`](super::AHEAD) frames earlier, and is
    /// `None` until there is one.
    pub fn step(&mut self, frame: &Frame, controls: &Controls) -> Option<Sung> {
        // Notes, keys and scales assume the usual tuning. So the pitch is converted to that here,
        // and `Player` converts it back.
        let tuning = self.tuning_hz.step(controls.tuning_hz) / USUAL_TUNING_HZ;
        let usual = &Frame { f0_hz: frame.f0_hz / tuning, ..*frame };
        let strong_db = self.strong_notes.strong_db(usual);
        let literal = self.gate.step(usual, strong_db, self.gate_db.step(controls.gate_db));
        let note = self.tracker.step(usual, &literal);
        let heard = Heard { note, inflection: Inflection::new(&literal, self.tracker.settled()) };
        let moment =
            Moment { frame: *frame, tuning, literal, intent: self.tracker.intent(), heard };
        match &mut self.ahead {
            Some(ahead) => ahead.step(moment),
            None => Some(Sung { moment, note: self.at_once.step(&moment, self.clock) }),
        }
    }
}
