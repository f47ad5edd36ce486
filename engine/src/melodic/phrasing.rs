//! Reshapes gestures: Snap, Vibrato and Dynamics.

use std::f32::consts::TAU;

use super::{Gesture, Pulse};
use crate::Controls;
use crate::dsp::{Ramp, db_to_gain};
use crate::scale::hz_to_pitch;

const CONTROL_GLIDE_S: f32 = 0.032;
/// Snap judges the pitch over this time, and stays on its note until another is
/// nearer by this many semitones. So a singer's vibrato is no trill.
const JUDGING_S: f32 = 0.02;
const LOYALTY: f32 = 0.4;
/// A leap that is followed at once, and that starts the vibrato again.
const LEAP: f32 = 1.5;
/// Players let a note stand before they shake it: from nothing to full depth.
const VIBRATO_ONSET_S: (f32, f32) = (0.12, 0.45);
const VIBRATO_FADE_S: f32 = 0.02;
/// Dynamics reaches this far under the strong notes. Fades below stay fades.
const DYNAMICS_REACH_DB: f32 = -24.0;
const DYNAMICS_S: f32 = 0.015;

pub(super) struct Phrasing {
    pulse: Pulse,
    was_sounding: bool,
    /// The heard pitch with its transposition, smoothed.
    judged: f32,
    note: i32,
    glided: f32,
    /// The semitones from the heard pitch to `glided`. A release keeps them.
    correction: f32,
    held_s: f32,
    vibrato_cycles: f32,
    vibrato_depth: f32,
    relative_db: f32,
    snap: Ramp,
    dynamics: Ramp,
}

impl Phrasing {
    pub fn new(pulse: Pulse) -> Self {
        let ramp = || Ramp::new(pulse.frames(CONTROL_GLIDE_S));
        Self {
            pulse,
            was_sounding: false,
            judged: 0.0,
            note: 0,
            glided: 0.0,
            correction: 0.0,
            held_s: 0.0,
            vibrato_cycles: 0.0,
            vibrato_depth: 0.0,
            relative_db: 0.0,
            snap: ramp(),
            dynamics: ramp(),
        }
    }

    pub fn step(&mut self, gesture: Gesture, controls: &Controls) -> Gesture {
        if gesture.sounding {
            self.follow(&gesture, controls);
        }
        self.was_sounding = gesture.sounding;
        let semitones = self.snap.step(controls.snap) * self.correction + self.vibrato(controls);
        let change_db = (self.dynamics.step(controls.dynamics) - 1.0) * self.relative_db;
        Gesture {
            f0_hz: gesture.f0_hz * (semitones / 12.0).exp2(),
            loudness_db: gesture.loudness_db + change_db,
            gain: gesture.gain * db_to_gain(change_db),
            ..gesture
        }
    }

    /// The key is that of what is played, so Transpose comes first.
    fn follow(&mut self, gesture: &Gesture, controls: &Controls) {
        let (pulse, starts) = (self.pulse, !self.was_sounding);
        let pitch = hz_to_pitch(gesture.f0_hz) + controls.transpose_semitones;
        let leaps = starts || (pitch - self.judged).abs() > LEAP;
        self.judged += if leaps { 1.0 } else { pulse.share(JUDGING_S) } * (pitch - self.judged);
        self.held_s = if leaps { 0.0 } else { self.held_s + pulse.hop_s() };

        let nearest = controls.scale.nearest(controls.key, self.judged);
        let away = |note: i32| (note as f32 - self.judged).abs();
        let stays = controls.scale.contains(controls.key, self.note)
            && away(self.note) < away(nearest) + LOYALTY;
        if leaps || !stays {
            self.note = nearest;
        }
        let glide = if starts { 1.0 } else { pulse.glide_share(controls.glide_ms) };
        self.glided += glide * (self.note as f32 - self.glided);
        self.correction = self.glided - pitch;

        let relative_db = gesture.loudness_db.max(DYNAMICS_REACH_DB);
        self.relative_db += pulse.share(DYNAMICS_S) * (relative_db - self.relative_db);
    }

    fn vibrato(&mut self, controls: &Controls) -> f32 {
        let (from_s, to_s) = VIBRATO_ONSET_S;
        let grown = ((self.held_s - from_s) / (to_s - from_s)).clamp(0.0, 1.0);
        let wanted = (grown * controls.vibrato_cents + controls.touch.vibrato_cents) / 100.0;
        self.vibrato_depth += self.pulse.share(VIBRATO_FADE_S) * (wanted - self.vibrato_depth);
        self.vibrato_cycles =
            (self.vibrato_cycles + controls.vibrato_hz * self.pulse.hop_s()).fract();
        self.vibrato_depth * (TAU * self.vibrato_cycles).sin()
    }
}
