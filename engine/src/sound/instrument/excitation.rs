//! The phase and the noise that a generator turns into sound.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::dsp::{GENERATOR_RATE, HOP};

/// Noise samples for each hop: enough for scales at 2, 4, 8, 16 and 48 kHz.
pub const NOISE_PER_HOP: usize = 16 + 32 + 64 + 128 + HOP;

/// A phase that runs on from hop to hop, and seeded noise.
pub struct Excitation {
    /// The last hop's phase, in cycles from 0 to 1.
    pub phase: [f32; HOP],
    /// The last hop's white noise, of unit variance.
    pub noise: [f32; NOISE_PER_HOP],
    /// The phase at the last hop's `[start, end]`.
    cycles: [f64; 2],
    last_hz: Option<f32>,
    random: Pcg32,
}

impl Excitation {
    /// The same seed always gives the same noise.
    pub fn new(seed: u64) -> Self {
        Self {
            phase: [0.0; HOP],
            noise: [0.0; NOISE_PER_HOP],
            cycles: [0.0; 2],
            last_hz: None,
            random: Pcg32::seed_from_u64(seed),
        }
    }

    pub(super) fn last_hz(&self) -> Option<f32> {
        self.last_hz
    }

    /// Makes the next hop start at its own pitch, with no glide from the last.
    pub(super) fn detach(&mut self) {
        self.last_hz = None;
    }

    /// Makes one hop, gliding from the last pitch to `f0_hz`.
    pub fn advance(&mut self, f0_hz: f32) {
        self.cycles[0] = self.cycles[1];
        self.tune(self.last_hz.unwrap_or(f0_hz), f0_hz);
        self.noise.fill_with(|| (self.random.random::<f32>() - 0.5) * 12f32.sqrt());
    }

    /// Recomputes the last hop's phase for a glide from `from_hz` to `f0_hz`.
    pub(super) fn tune(&mut self, from_hz: f32, f0_hz: f32) {
        self.last_hz = Some(f0_hz);
        let (start, step) = (self.cycles[0], f64::from(from_hz) / f64::from(GENERATOR_RATE));
        let bend = 0.5 * f64::from(f0_hz - from_hz) / (f64::from(GENERATOR_RATE) * HOP as f64);
        let after = |n: i32| {
            let cycles = start + f64::from(n) * (step + bend * f64::from(n - 1));
            cycles - f64::from(cycles as i32)
        };
        self.phase.iter_mut().zip(0..).for_each(|(phase, n)| *phase = after(n) as f32);
        self.cycles[1] = after(HOP as i32);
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
