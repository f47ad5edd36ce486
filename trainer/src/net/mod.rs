//! The generators: hierarchies of WaveNets at rising sample rates.

mod autoregressive;
mod compact;
mod control;
mod export;
mod flutter;
mod layers;
mod oscillator;
mod paper;
mod plane;
mod signal;
mod tint;
mod wavenet;

pub use autoregressive::{Autoregressive, Blueprint};
use compact::Compact;
pub use control::{Controls, MEMORY};
pub use export::{Exported, record};
pub use flutter::Flutter;
use layers::UPSAMPLER_DELAY;
pub use layers::{Conv, full_name};
use paper::Paper;
pub use plane::Plane;
use serde::{Deserialize, Serialize};
pub use signal::Signal;
use tch::nn::Path;
use timbrel_engine::melodic::{HOP, RATE};
use timbrel_engine::model::PitchRange;
pub use tint::{Tint, Tints};

/// Each scale's samples for one hop: 2, 4, 8, 16 and 48 kHz.
pub const SCALE_HOPS: [i64; 5] = [16, 32, 64, 128, HOP as i64];
/// The last scale.
pub const TOP: usize = SCALE_HOPS.len() - 1;

/// A scale's sample rate, in Hz.
pub fn scale_rate(scale: usize) -> f64 {
    SCALE_HOPS[scale] as f64 * f64::from(RATE) / HOP as f64
}

/// The samples, at its own rate, by which a scale trails the excitation.
pub fn scale_delay(scale: usize) -> i64 {
    let pairs = SCALE_HOPS[..=scale].windows(2);
    pairs.fold(0, |late, hops| (late + UPSAMPLER_DELAY) * (hops[1] / hops[0]))
}

/// The harmonics that are modelled for an instrument of this range.
pub fn harmonic_count(range: PitchRange) -> i64 {
    ((control::TOP_HZ.0 / range.lowest_hz) as i64).clamp(32, 160)
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Size {
    pub layers: i64,
    pub channels: i64,
}

/// A network's kind and sizes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Design {
    /// A size for each scale, or none for harmonics alone.
    Compact {
        scales: Vec<Size>,
    },
    Paper {
        size: Size,
    },
}

impl Design {
    pub fn compact() -> Self {
        let sizes = [(6, 24), (5, 16), (5, 16), (4, 12), (3, 8)];
        Self::Compact { scales: sizes.map(|(layers, channels)| Size { layers, channels }).into() }
    }

    pub fn build(&self, path: &Path, range: PitchRange) -> Box<dyn Network> {
        match self {
            Self::Compact { scales } => Box::new(Compact::new(path, scales, range)),
            Self::Paper { size } => Box::new(Paper::new(path, *size)),
        }
    }
}

/// The first three are `[batch, 1, frames]`.
pub struct Inputs {
    pub f0_hz: Signal,
    pub loudness_db: Signal,
    /// How much of a recording is not its note: echoes, other strings, hiss.
    /// Told this, the network need not learn them as part of the instrument.
    pub roughness: Signal,
    /// `[batch, 1, hops * HOP]`, for the last `hops` of the frames. Earlier
    /// frames only fill the control network's memory.
    pub phase: Signal,
    /// `[batch, hops, NOISE_PER_HOP]`.
    pub noise: Signal,
    /// What sets each crop's recordings apart from the others.
    pub tint: Option<Tint>,
}

impl Inputs {
    fn phase_at(&self, scale: usize) -> Signal {
        self.phase.strided(2, 0..self.phase.len(2), HOP as i64 / SCALE_HOPS[scale])
    }

    fn noise_at(&self, scale: usize) -> Signal {
        let start = SCALE_HOPS[..scale].iter().sum();
        self.noise.slice(2, start..start + SCALE_HOPS[scale]).reshape(&[self.noise.len(0), 1, -1])
    }

    /// The frames of `signal` that have audio.
    fn played(&self, signal: &Signal) -> Signal {
        signal.slice(2, signal.len(2) - self.noise.len(1)..signal.len(2))
    }
}

/// What a pass in training gives.
pub struct Pass {
    pub controls: Option<Controls>,
    /// Of unit level, at the scale's rate and [`scale_delay`].
    pub wave: Option<Signal>,
}

pub trait Network {
    /// Plays up to `scale`, or with `None` works out the controls only.
    fn pass(&self, inputs: &Inputs, scale: Option<usize>) -> Pass;

    /// The whole forward pass at 48 kHz, as it is exported. Every frame has audio.
    fn perform(&self, inputs: &Inputs) -> Signal;

    fn flutter(&self) -> Option<&Flutter> {
        None
    }
}
