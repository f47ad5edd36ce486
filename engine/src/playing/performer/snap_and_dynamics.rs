//! Reshapes gestures as the user asks: Snap, Glide and Dynamics.

use crate::controls::Controls;
use crate::dsp::{Ramp, db_to_gain, hz_to_pitch};
use crate::hearing::pitch::Clock;
use crate::playing::gesture::Gesture;

/// Snap stays on its note until another is nearer by this many semitones, so that a pitch between
/// two does not trill. The hysteresis builds up over `LOYAL_AFTER_S`, as a new note's aim is still
/// unsure.
const HYSTERESIS_SEMITONES: f32 = 0.4;
const LOYAL_AFTER_S: f32 = 0.2;
/// Dynamics acts down to this far under the strong notes. Fades below that are left as they are.
const DYNAMICS_REACH_DB: f32 = -24.0;
const DYNAMICS_S: f32 = 0.015;

pub(super) struct SnapAndDynamics {
    clock: Clock,
    was_sounding: bool,
    note: i32,
    /// How long Snap has been on `note`.
    held_s: f32,
    glided: f32,
    /// The semitones from the gesture's pitch to `glided`. A release keeps them.
    correction: f32,
    relative_db: f32,
    snap: Ramp,
    dynamics: Ramp,
}

impl SnapAndDynamics {
    pub fn new(clock: Clock, ramp: impl Fn() -> Ramp) -> Self {
        Self {
            clock,
            was_sounding: false,
            note: 0,
            held_s: 0.0,
            glided: 0.0,
            correction: 0.0,
            relative_db: 0.0,
            snap: ramp(),
            dynamics: ramp(),
        }
    }

    pub fn note(&self) -> i32 {
        self.note
    }

    /// `aim` is (the pitch that is meant, the note to snap to if that is already decided), as MIDI
    /// numbers. A note that `is_struck` has no glide.
    pub fn step(
        &mut self,
        gesture: Gesture,
        aim: (f32, Option<i32>),
        is_struck: bool,
        controls: &Controls,
    ) -> Gesture {
        if gesture.sounding {
            self.follow(&gesture, aim, is_struck || !self.was_sounding, controls);
        }
        self.was_sounding = gesture.sounding;
        let semitones = self.snap.step(controls.snap) * self.correction;
        let change_db = (self.dynamics.step(controls.dynamics) - 1.0) * self.relative_db;
        Gesture {
            f0_hz: gesture.f0_hz * (semitones / 12.0).exp2(),
            loudness_db: gesture.loudness_db + change_db,
            gain: gesture.gain * db_to_gain(change_db),
            ..gesture
        }
    }

    /// Key and Scale apply to the played pitch, so Transpose comes first.
    fn follow(
        &mut self,
        gesture: &Gesture,
        (aim, decided): (f32, Option<i32>),
        starts: bool,
        controls: &Controls,
    ) {
        let clock = self.clock;
        let aim = aim + controls.transpose_semitones;
        let nearest = controls.scale.nearest(controls.key, aim);
        let away = |note: i32| (note as f32 - aim).abs();
        let loyalty = HYSTERESIS_SEMITONES * (self.held_s / LOYAL_AFTER_S).clamp(0.25, 1.0);
        let stays = controls.scale.contains(controls.key, self.note)
            && away(self.note) < away(nearest) + loyalty;
        self.held_s += clock.hop_s();
        if starts || !stays {
            (self.note, self.held_s) = (nearest, 0.0);
        }
        self.note = decided.unwrap_or(self.note);
        let glide = if starts { 1.0 } else { clock.glide_share(controls.glide_ms) };
        self.glided += glide * (self.note as f32 - self.glided);
        self.correction = self.glided - hz_to_pitch(gesture.f0_hz) - controls.transpose_semitones;

        let relative_db = gesture.loudness_db.max(DYNAMICS_REACH_DB);
        self.relative_db += clock.share(DYNAMICS_S) * (relative_db - self.relative_db);
    }
}
