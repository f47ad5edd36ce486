//! Plays the notes that were heard as a player of the instrument would.
//!
//! [`Line`] and [`Level`] first take the singer's habits out of the pitch and the level. The
//! user's [`Phrasing`] works on that, and the player's [`Strokes`] and [`Vibrato`] come last, so
//! that Snap and Dynamics do not iron them out.

mod level;
mod line;
mod phrasing;
mod strokes;
mod vibrato;

use level::Level;
use line::Line;
use phrasing::Phrasing;
use strokes::Strokes;
use vibrato::Vibrato;

use super::notes::Intent;
use super::{Gesture, Pulse};
use crate::Controls;
use crate::dsp::{Ramp, db_to_gain};
use crate::model::Playing;
use crate::scale::hz_to_pitch;

const CONTROL_GLIDE_S: f32 = 0.032;

/// What there is to play in one frame.
pub(super) struct Passage {
    pub gesture: Gesture,
    pub intent: Intent,
    /// The input's level, note or not. Keys have none, and their pitch and level are meant as they are.
    pub input_db: Option<f32>,
}

pub(super) struct Player {
    pulse: Pulse,
    articulation: Ramp,
    line: Line,
    level: Level,
    phrasing: Phrasing,
    strokes: Strokes,
    vibrato: Vibrato,
}

impl Player {
    pub fn new(pulse: Pulse) -> Self {
        Self {
            pulse,
            articulation: Ramp::new(pulse.frames(CONTROL_GLIDE_S)),
            line: Line::default(),
            level: Level::default(),
            phrasing: Phrasing::new(pulse),
            strokes: Strokes::new(),
            vibrato: Vibrato::new(),
        }
    }

    /// Whether a short note has ended, and is not left to ring.
    pub fn is_damping(&self) -> bool {
        self.level.stopped
    }

    pub fn step(&mut self, passage: &Passage, way: &Playing, controls: &Controls) -> Gesture {
        let (pulse, heard) = (self.pulse, passage.gesture);
        let amount = self.articulation.step(controls.articulation);
        let between = |from: f32, to: f32| from + amount * (to - from);

        let stroke = self.strokes.step(passage.intent.onset, self.level.sunk_db(), way, pulse);
        let (gain, loudness_db) = self.level.step(passage, way, pulse);
        let semitones = self.line.step(passage, way, pulse) - hz_to_pitch(heard.f0_hz);
        let plain = Gesture {
            f0_hz: heard.f0_hz * (amount * semitones / 12.0).exp2(),
            loudness_db: between(heard.loudness_db, loudness_db),
            gain: between(heard.gain, gain),
            ..heard
        };
        let phrased = self.phrasing.step(plain, passage.intent.wary_pitch, controls);

        // Snap takes the singer's vibrato away, and so makes room for the player's.
        let room = amount * (1.0 - self.line.sung_share() * (1.0 - controls.snap));
        let (semitones, tremolo_db) = self.vibrato.step(passage, room, way, controls, pulse);
        let change_db = amount * stroke.level_db + tremolo_db;
        Gesture {
            f0_hz: phrased.f0_hz * (semitones / 12.0).exp2(),
            loudness_db: phrased.loudness_db + change_db,
            gain: phrased.gain * db_to_gain(change_db),
            noise: db_to_gain(amount * stroke.noise_db),
            ..phrased
        }
    }
}
