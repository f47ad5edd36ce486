//! What a generator is given.

use timbrel_engine::melodic::HOP;

use super::sizes::SCALE_HOPS;
use super::tint::Tint;
use crate::net::signal::Signal;

/// A generator's inputs. The first three fields are `[batch, 1, frames]`.
pub struct Inputs {
    pub f0_hz: Signal,
    pub loudness_db: Signal,
    /// How much of a recording is not its note: echoes, other strings, hiss. With this input, the
    /// network need not learn those as part of the instrument.
    pub roughness: Signal,
    /// `[batch, 1, hops * HOP]`, for the last `hops` of the frames. Earlier
    /// frames only fill the control network's memory.
    pub phase: Signal,
    /// `[batch, hops, NOISE_PER_HOP]`.
    pub noise: Signal,
    /// The learned offsets for each crop's set of recordings.
    pub tint: Option<Tint>,
}

impl Inputs {
    pub(super) fn phase_at(&self, scale: usize) -> Signal {
        self.phase.strided(2, 0..self.phase.len(2), HOP as i64 / SCALE_HOPS[scale])
    }

    pub(super) fn noise_at(&self, scale: usize) -> Signal {
        let start = SCALE_HOPS[..scale].iter().sum();
        self.noise.slice(2, start..start + SCALE_HOPS[scale]).reshape(&[self.noise.len(0), 1, -1])
    }

    /// The frames of `signal` that have audio.
    pub(super) fn played(&self, signal: &Signal) -> Signal {
        signal.slice(2, signal.len(2) - self.noise.len(1)..signal.len(2))
    }
}
