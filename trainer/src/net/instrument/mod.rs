//! The melodic generators: hierarchies of WaveNets at rising sample rates.

mod compact;
mod control;
mod export;
mod flutter;
mod inputs;
mod network;
mod oscillator;
mod paper;
mod sizes;
mod tint;
mod wavenet;

use compact::Compact;
pub use control::MEMORY;
pub use export::Exported;
pub use inputs::Inputs;
pub use network::Network;
use paper::Paper;
use serde::{Deserialize, Serialize};
pub use sizes::{SCALE_HOPS, Size, TOP, scale_delay, scale_rate};
use tch::nn::Path;
use timbrel_engine::model::PitchRange;
pub use tint::Tints;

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
