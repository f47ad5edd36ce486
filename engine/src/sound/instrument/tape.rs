//! Lets a generator that works in 8 ms hops follow the pitch sample by sample.
//!
//! Its wave is read like a tape whose speed makes up the difference between the
//! pitch that it was made at and the pitch that is wanted now. So neither the
//! hop nor the generator's delay holds up the pitch, only the colour.

use std::sync::LazyLock;

use crate::dsp::{Delay, GENERATOR_DELAY, HOP, dot, windowed_sinc};
use crate::error::Result;

/// Half the taps of the interpolator, and its filters between two samples.
const HALF: usize = 12;
const PHASES: usize = 64;
const MAX_SPEED: f32 = 4.0;
/// What stays of the last hop when another is added.
const KEPT: usize = 2 * HALF;

static FILTERS: LazyLock<[[f32; 2 * HALF]; PHASES + 1]> = LazyLock::new(|| {
    std::array::from_fn(|phase| {
        let centre = (HALF - 1) as f64 + phase as f64 / PHASES as f64;
        std::array::from_fn(|tap| windowed_sinc(tap as f64 - centre, 1.0, HALF as f64, 7.0) as f32)
    })
});

/// A hop of wave, and the pitches that its excitation glided from and to.
pub(super) type Take = ([f32; HOP], [f32; 2]);

pub(super) struct Tape {
    filters: &'static [[f32; 2 * HALF]; PHASES + 1],
    wave: [f32; KEPT + HOP],
    /// The pitch of each sample of `wave`.
    hz: [f32; KEPT + HOP],
    hz_delay: Delay,
    place: f64,
}

impl Tape {
    pub fn new() -> Self {
        Self {
            filters: &FILTERS,
            wave: [0.0; _],
            hz: [0.0; _],
            hz_delay: Delay::new(GENERATOR_DELAY),
            place: (KEPT + HOP - HALF) as f64,
        }
    }

    /// Winds on to where a new note's pitch comes out of the generator.
    pub fn cue(&mut self, take: Take) {
        self.add(take);
        self.place = (KEPT + GENERATOR_DELAY) as f64;
    }

    /// The next sample, at the pitch `hz`. `more` is called when the wave runs out.
    pub fn read(&mut self, hz: f32, more: impl FnOnce() -> Result<Take>) -> Result<f32> {
        if self.place as usize + HALF >= self.wave.len() {
            self.add(more()?);
            self.place -= HOP as f64;
        }
        let at = self.place as usize;
        let position = (self.place - at as f64) as f32 * PHASES as f32;
        let phase = (position as usize).min(PHASES - 1);
        let window = &self.wave[at + 1 - HALF..=at + HALF];
        let (early, late) =
            (dot(window, &self.filters[phase]), dot(window, &self.filters[phase + 1]));
        self.place += f64::from((hz / self.hz[at]).clamp(1.0 / MAX_SPEED, MAX_SPEED));
        Ok(early + (late - early) * (position - phase as f32))
    }

    /// The samples that are left before it needs more.
    pub fn left(&self) -> usize {
        self.wave.len().saturating_sub(self.place as usize + HALF)
    }

    fn add(&mut self, (wave, [from_hz, to_hz]): Take) {
        self.wave.copy_within(HOP.., 0);
        self.hz.copy_within(HOP.., 0);
        self.wave[KEPT..].copy_from_slice(&wave);
        for (n, hz) in self.hz[KEPT..].iter_mut().enumerate() {
            *hz = self.hz_delay.step(from_hz + (to_hz - from_hz) * n as f32 / HOP as f32);
        }
    }

    pub fn reset(&mut self) {
        self.wave.fill(0.0);
        self.hz.fill(0.0);
        self.hz_delay.reset();
        self.place = (KEPT + HOP - HALF) as f64;
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::sound::instrument::excitation::Excitation;

    #[test]
    fn a_late_generator_is_heard_at_the_present_pitch() {
        let (mut excitation, mut delay) = (Excitation::new(0), Delay::new(GENERATOR_DELAY));
        let mut take = |hz: f32| {
            let from_hz = excitation.last_hz().unwrap_or(hz);
            excitation.advance(hz);
            (excitation.phase.map(|phase| delay.step((TAU * phase).sin())), [from_hz, hz])
        };
        let (mut tape, mut cycles) = (Tape::new(), 0.0f64);
        tape.cue(take(300.0));
        for n in 0..9600 {
            let hz = [300.0, 450.0, 200.0, 400.0][n / 2400] + 9.0 * (n as f32 / 1300.0).sin();
            let sample = tape.read(hz, || Ok(take(hz))).unwrap();
            assert!(n < HALF || (sample - (TAU * cycles as f32).sin()).abs() < 0.05, "at {n}");
            cycles = (cycles + f64::from(hz) / 48_000.0).fract();
        }
    }
}
