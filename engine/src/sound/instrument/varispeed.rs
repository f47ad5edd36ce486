//! Lets a generator that works in 8 ms hops follow the pitch sample by sample.
//!
//! The generator's wave is read at a variable speed, which makes up the difference between the
//! pitch that it was made at and the pitch that is wanted now. So the hop and the generator's delay
//! hold up only the timbre, not the pitch.

use std::sync::LazyLock;

use crate::dsp::{Delay, GENERATOR_DELAY, HOP, dot, windowed_sinc};
use crate::error::Result;

/// `HALF` is half the interpolator's taps, and `PHASES` its number of filters between two samples.
const HALF: usize = 12;
const PHASES: usize = 64;
const MAX_SPEED: f32 = 4.0;
/// The samples of the last hop that are kept when another is added.
const KEPT: usize = 2 * HALF;

static FILTERS: LazyLock<[[f32; 2 * HALF]; PHASES + 1]> = LazyLock::new(|| {
    std::array::from_fn(|phase| {
        let centre = (HALF - 1) as f64 + phase as f64 / PHASES as f64;
        std::array::from_fn(|tap| windowed_sinc(tap as f64 - centre, 1.0, HALF as f64, 7.0) as f32)
    })
});

/// (a hop of wave, the pitches in Hz that its excitation glided `[from, to]`).
pub(super) type GeneratedHop = ([f32; HOP], [f32; 2]);

pub(super) struct Varispeed {
    filters: &'static [[f32; 2 * HALF]; PHASES + 1],
    wave: [f32; KEPT + HOP],
    /// The pitch of each sample of `wave`.
    hz: [f32; KEPT + HOP],
    hz_delay: Delay,
    position: f64,
}

impl Varispeed {
    pub fn new() -> Self {
        Self {
            filters: &FILTERS,
            wave: [0.0; _],
            hz: [0.0; _],
            hz_delay: Delay::new(GENERATOR_DELAY),
            position: (KEPT + HOP - HALF) as f64,
        }
    }

    /// Adds a new note's first hop, and skips the generator's delay, to where the new pitch begins.
    pub fn start_note(&mut self, take: GeneratedHop) {
        self.add(take);
        self.position = (KEPT + GENERATOR_DELAY) as f64;
    }

    /// The next sample, at the pitch `hz`. `more` is called when the wave runs out.
    pub fn read(&mut self, hz: f32, more: impl FnOnce() -> Result<GeneratedHop>) -> Result<f32> {
        if self.left() == 0 {
            self.add(more()?);
            self.position -= HOP as f64;
        }
        Ok(self.next(hz))
    }

    /// Fills `output` at the pitch `hz`, with no further hop. If the wave runs out, its last sample
    /// is held.
    pub fn read_what_is_left(&mut self, hz: f32, output: &mut [f32]) {
        let mut sample = self.wave[self.position as usize];
        for out in output {
            if self.left() > 0 {
                sample = self.next(hz);
            }
            *out = sample;
        }
    }

    /// The speed at which the wave gives the pitch `hz`.
    pub fn speed(&self, hz: f32) -> f32 {
        (hz / self.hz[self.position as usize]).clamp(1.0 / MAX_SPEED, MAX_SPEED)
    }

    fn next(&mut self, hz: f32) -> f32 {
        let at = self.position as usize;
        let position = (self.position - at as f64) as f32 * PHASES as f32;
        let phase = (position as usize).min(PHASES - 1);
        let window = &self.wave[at + 1 - HALF..=at + HALF];
        let (mut filter, share) = (self.filters[phase], position - phase as f32);
        for (tap, late) in filter.iter_mut().zip(&self.filters[phase + 1]) {
            *tap += share * (late - *tap);
        }
        self.position += f64::from(self.speed(hz));
        dot(window, &filter)
    }

    /// The samples that are left before another hop is needed.
    pub fn left(&self) -> usize {
        self.wave.len().saturating_sub(self.position as usize + HALF)
    }

    fn add(&mut self, (wave, [from_hz, to_hz]): GeneratedHop) {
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
        self.position = (KEPT + HOP - HALF) as f64;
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
        let (mut varispeed, mut cycles) = (Varispeed::new(), 0.0f64);
        varispeed.start_note(take(300.0));
        for n in 0..9600 {
            let hz = [300.0, 450.0, 200.0, 400.0][n / 2400] + 9.0 * (n as f32 / 1300.0).sin();
            let sample = varispeed.read(hz, || Ok(take(hz))).unwrap();
            assert!(n < HALF || (sample - (TAU * cycles as f32).sin()).abs() < 0.05, "at {n}");
            cycles = (cycles + f64::from(hz) / 48_000.0).fract();
        }
    }
}
