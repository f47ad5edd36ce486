//! The vibrato that the user asks for, with the Vibrato control or the wheel.

use std::f32::consts::TAU;

use crate::controls::{Controls, Touch};
use crate::dsp::hz_to_pitch;
use crate::hearing::pitch::Clock;
use crate::playing::gesture::Gesture;

/// The Vibrato control's depth fades in over a note: (when it starts, when it is full).
const ONSET_S: (f32, f32) = (0.12, 0.45);
/// (semitones, time constant). The fade-in restarts when the pitch leaps this far from its running
/// mean.
const LEAP: (f32, f32) = (1.5, 0.02);
const FADE_S: f32 = 0.02;

pub(super) struct Vibrato {
    cycles: f32,
    cents: f32,
    /// The time since the last leap or rest.
    held_s: f32,
    recent: Option<f32>,
}

impl Vibrato {
    pub fn new(seed: u64) -> Self {
        Self {
            cycles: (0.618 * (seed % 256) as f32).fract(),
            cents: 0.0,
            held_s: 0.0,
            recent: None,
        }
    }

    /// The semitones to add, and the present depth in cents.
    pub fn step(
        &mut self,
        gesture: &Gesture,
        controls: &Controls,
        touch: &Touch,
        clock: Clock,
    ) -> (f32, f32) {
        let pitch = hz_to_pitch(gesture.f0_hz);
        let near = self.recent.take().filter(|recent| (pitch - recent).abs() <= LEAP.0);
        if gesture.sounding {
            self.held_s = near.map_or(0.0, |_| self.held_s + clock.hop_s());
            self.recent = Some(near.map_or(pitch, |p| p + clock.share(LEAP.1) * (pitch - p)));
        }
        let grown = ((self.held_s - ONSET_S.0) / (ONSET_S.1 - ONSET_S.0)).clamp(0.0, 1.0);
        let wanted = grown * controls.vibrato_cents + touch.vibrato_cents;
        self.cents += clock.share(FADE_S) * (wanted - self.cents);
        self.cycles = (self.cycles + controls.vibrato_hz * clock.hop_s()).fract();
        (self.cents / 100.0 * (TAU * self.cycles).sin(), self.cents)
    }
}
