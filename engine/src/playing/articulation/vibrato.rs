//! The one vibrato that the player, the Vibrato control and the wheel share.

use std::f32::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::passage::Passage;
use crate::controls::{Controls, hz_to_pitch};
use crate::files::model::Playing;
use crate::hearing::pitch::Clock;

/// The control's vibrato lets a note stand before it shakes it: from nothing to full depth.
const ONSET_S: (f32, f32) = (0.12, 0.45);
/// It starts again at a leap of this many semitones from the pitch over this time.
const LEAP: (f32, f32) = (1.5, 0.02);
const FADE_S: f32 = 0.02;
/// The player's starts from this share of its depth.
const FIRST_SHARE: f32 = 0.25;
/// No hand repeats itself. Each cycle's rate and depth differ by up to these shares.
const RATE_VARIETY: f32 = 0.1;
const DEPTH_VARIETY: f32 = 0.25;

pub(super) struct Vibrato {
    random: Pcg32,
    cycles: f32,
    /// This cycle's factors on the player's rate and depth.
    variety: (f32, f32),
    /// In semitones; and as a share of the player's full depth.
    depth: f32,
    own_share: f32,
    /// The times since the last onset, and since the last leap or rest.
    note_s: f32,
    held_s: f32,
    recent: Option<f32>,
}

impl Vibrato {
    pub fn new(seed: u64) -> Self {
        Self {
            random: Pcg32::seed_from_u64(3 + 4 * seed),
            cycles: (0.618 * (seed % 256) as f32).fract(),
            variety: (1.0, 1.0),
            depth: 0.0,
            own_share: 0.0,
            note_s: 0.0,
            held_s: 0.0,
            recent: None,
        }
    }

    /// The semitones and the decibels to add. `room` is the share of the player's that is wanted.
    pub fn step(
        &mut self,
        passage: &Passage,
        room: f32,
        way: &Playing,
        controls: &Controls,
        clock: Clock,
    ) -> (f32, f32) {
        self.count_time(passage, clock);
        let grown = ((self.held_s - ONSET_S.0) / (ONSET_S.1 - ONSET_S.0)).clamp(0.0, 1.0);
        let asked_cents = grown * controls.vibrato_cents + controls.touch.vibrato_cents;
        let own_grown = (FIRST_SHARE + self.note_s / way.vibrato_onset_s).min(1.0);
        let own_share = room * own_grown * self.variety.1 * f32::from(!passage.intent.slides);
        // The deeper of the two is played, at the user's rate if they ask for any.
        let wanted = asked_cents.max(own_share * way.vibrato_cents) / 100.0;
        self.depth += clock.share(FADE_S) * (wanted - self.depth);
        self.own_share += clock.share(FADE_S) * (own_share - self.own_share);
        let is_asked = controls.vibrato_cents + controls.touch.vibrato_cents > 0.0 || room == 0.0;
        let hz = if is_asked { controls.vibrato_hz } else { way.vibrato_hz * self.variety.0 };
        self.cycles += hz * clock.hop_s();
        if self.cycles >= 1.0 {
            self.cycles = self.cycles.fract();
            let mut vary = |share: f32| 1.0 + self.random.random_range(-share..share);
            self.variety = (vary(RATE_VARIETY), vary(DEPTH_VARIETY));
        }
        let wave = (TAU * self.cycles).sin();
        (self.depth * wave, self.own_share * way.tremolo_db * wave)
    }

    fn count_time(&mut self, passage: &Passage, clock: Clock) {
        self.note_s =
            if passage.intent.onset.is_some() { 0.0 } else { self.note_s + clock.hop_s() };
        let pitch = hz_to_pitch(passage.gesture.f0_hz);
        let near = self.recent.take().filter(|recent| (pitch - recent).abs() <= LEAP.0);
        if passage.gesture.sounding {
            self.held_s = near.map_or(0.0, |_| self.held_s + clock.hop_s());
            self.recent = Some(near.map_or(pitch, |p| p + clock.share(LEAP.1) * (pitch - p)));
        }
    }
}
