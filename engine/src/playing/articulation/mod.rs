//! Plays the notes that were heard as a player of the instrument would.
//!
//! [`Pitch`] and [`Level`] first take the singer's habits out of the pitch and the level. The
//! user's [`SnapAndDynamics`] works on that, and the player's [`Strokes`], [`Pluck`] and [`Vibrato`] come last, so
//! that Snap and Dynamics do not iron them out.

mod level;
mod passage;
mod pitch;
mod pluck;
mod snap_and_dynamics;
mod strokes;
mod vibrato;

use level::Level;
use passage::CONTROL_GLIDE_S;
pub(crate) use passage::Passage;
use pitch::Pitch;
use pluck::Pluck;
use snap_and_dynamics::SnapAndDynamics;
use strokes::Strokes;
use vibrato::Vibrato;

use super::gesture::Gesture;
use crate::controls::{Controls, Latency, hz_to_pitch};
use crate::dsp::{Ramp, db_to_gain, gain_to_db};
use crate::files::model::Playing;
use crate::hearing::pitch::Clock;

/// A note that is shorter than the first time is part of a run. In Live, where the next note comes
/// late, the ring is damped for the second time or it would cover that note.
const RUN_S: (f32, f32) = (0.13, 0.03);

pub(super) struct Articulation {
    clock: Clock,
    articulation: Ramp,
    pitch: Pitch,
    level: Level,
    snap_and_dynamics: SnapAndDynamics,
    strokes: Strokes,
    pluck: Pluck,
    vibrato: Vibrato,
    /// How long this note has lasted, and how long the one before did.
    lengths_s: [f32; 2],
}

impl Articulation {
    /// Players with different seeds do not move in step.
    pub fn new(clock: Clock, seed: u64) -> Self {
        Self {
            clock,
            articulation: Ramp::new(clock.frames(CONTROL_GLIDE_S)),
            pitch: Pitch::default(),
            level: Level::default(),
            snap_and_dynamics: SnapAndDynamics::new(clock),
            strokes: Strokes::new(seed),
            pluck: Pluck::new(),
            vibrato: Vibrato::new(seed),
            lengths_s: [RUN_S.0; 2],
        }
    }

    /// Whether a short note has ended, and is not left to ring.
    pub fn is_damping(&self) -> bool {
        let is_in_run = self.lengths_s[1] < RUN_S.0 && self.lengths_s[0] < RUN_S.1;
        self.level.stopped || (is_in_run && self.clock.0 == Latency::Live)
    }

    pub fn step(&mut self, passage: &Passage, way: &Playing, controls: &Controls) -> Gesture {
        let (clock, heard) = (self.clock, passage.gesture);
        let amount = self.articulation.step(controls.articulation);
        let between = |from: f32, to: f32| from + amount * (to - from);

        let stroke = self.strokes.step(passage.intent.onset, self.level.sunk_db(), way, clock);
        let (gain, loudness_db) = self.level.step(passage, way, clock);
        let semitones = self.pitch.step(passage, way, clock) - hz_to_pitch(heard.f0_hz);
        let plain = Gesture {
            f0_hz: heard.f0_hz * (amount * semitones / 12.0).exp2(),
            loudness_db: between(heard.loudness_db, loudness_db),
            gain: between(heard.gain, gain),
            ..heard
        };
        let phrased = self.snap_and_dynamics.step(plain, passage.intent.wary_pitch, controls);

        // Snap takes the singer's vibrato away, and so makes room for the player's.
        let room = amount * (1.0 - self.pitch.sung_share() * (1.0 - controls.snap));
        let (semitones, tremolo_db) = self.vibrato.step(passage, room, way, controls, clock);
        let begins = passage.intent.onset.is_some();
        let [length_s, last_s] = self.lengths_s;
        self.lengths_s = if begins { [0.0, length_s] } else { [length_s + clock.hop_s(), last_s] };
        let decay_db = self.pluck.step(begins, gain_to_db(phrased.gain), way, clock);
        let change_db = amount * (stroke.level_db + decay_db) + tremolo_db;
        Gesture {
            f0_hz: phrased.f0_hz * (semitones / 12.0).exp2(),
            loudness_db: phrased.loudness_db + change_db,
            gain: phrased.gain * db_to_gain(change_db),
            noise: db_to_gain(amount * stroke.noise_db),
            ..phrased
        }
    }
}
