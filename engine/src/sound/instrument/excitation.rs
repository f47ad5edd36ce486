//! The phase and the noise that a generator turns into sound.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::dsp::{HOP, RATE};

/// Noise samples for each hop: enough for scales at 2, 4, 8, 16 and 48 kHz.
pub const NOISE_PER_HOP: usize = 16 + 32 + 64 + 128 + HOP;

/// A phase that runs on from hop to hop, and seeded noise.
pub struct Excitation {
    /// The last hop's phase, in cycles from 0 to 1.
    pub phase: [f32; HOP],
    /// The last hop's white noise, of unit variance.
    pub noise: [f32; NOISE_PER_HOP],
    cycles: f64,
    last_hz: Option<f32>,
    random: Pcg32,
}

impl Excitation {
    /// The same seed always gives the same noise.
    pub fn new(seed: u64) -> Self {
        Self {
            phase: [0.0; HOP],
            noise: [0.0; NOISE_PER_HOP],
            cycles: 0.0,
            last_hz: None,
            random: Pcg32::seed_from_u64(seed),
        }
    }

    pub(super) fn last_hz(&self) -> Option<f32> {
        self.last_hz
    }

    /// Makes the next hop start at its own pitch.
    pub(super) fn detach(&mut self) {
        self.last_hz = None;
    }

    /// Makes one hop, gliding from the last pitch to `f0_hz`.
    pub fn advance(&mut self, f0_hz: f32) {
        let from_hz = self.last_hz.replace(f0_hz).unwrap_or(f0_hz);
        for (n, phase) in self.phase.iter_mut().enumerate() {
            *phase = self.cycles as f32;
            let hz = from_hz + (f0_hz - from_hz) * n as f32 / HOP as f32;
            self.cycles += f64::from(hz) / f64::from(RATE);
            if !(0.0..1.0).contains(&self.cycles) {
                self.cycles = self.cycles.fract();
            }
        }
        self.noise.fill_with(|| (self.random.random::<f32>() - 0.5) * 12f32.sqrt());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_frequency_glides_without_a_step_in_phase() {
        let mut excitation = Excitation::new(0);
        let phase: Vec<f32> = [200.0, 400.0, 400.0, 100.0]
            .into_iter()
            .flat_map(|hz| {
                excitation.advance(hz);
                excitation.phase
            })
            .collect();
        let hz: Vec<f32> = phase.windows(2).map(|p| (p[1] - p[0]).rem_euclid(1.0) * 48e3).collect();
        assert!(hz.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.8));
        assert!((hz[HOP] - 200.0).abs() < 0.01 && (hz[2 * HOP] - 400.0).abs() < 0.01);
    }
}
