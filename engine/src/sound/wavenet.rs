//! Runs an autoregressive WaveNet, a sample at a time.
//!
//! The graph computes one step. Each layer's earlier inputs are cached here, so a step costs one
//! pass through the layers, and a beam search can clone the history.

use std::time::Duration;

use rand::RngExt;
use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};

use crate::backend::InUse;
use crate::backend::{Network, Runtime};
use crate::error::{Error, Result};
use crate::files::model::OfflineModel;

/// The number of mu-law levels that a sample can take.
pub const LEVELS: usize = 256;
const MU: f32 = 255.0;
const MOST_CACHED: usize = 1 << 24;
/// A step's time budget, by which a back end is chosen. At 16 kHz, a quarter of this for each step
/// is a tenth of real-time speed.
const STEP: Duration = Duration::from_micros(2500);

/// The mu-law curve. Input and output both range from -1 to 1.
pub fn compand(sample: f32) -> f32 {
    ((MU * sample.abs().min(1.0)).ln_1p() / MU.ln_1p()).copysign(sample)
}

/// The level that is nearest to a sample.
pub fn quantise(sample: f32) -> u8 {
    ((compand(sample) + 1.0) * MU / 2.0).round() as u8
}

/// The sample that a level stands for.
pub fn expand(level: u8) -> f32 {
    let companded = f32::from(level) * 2.0 / MU - 1.0;
    ((companded.abs() * MU.ln_1p()).exp_m1() / MU).copysign(companded)
}

/// The dimensions of a WaveNet that its cache depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    /// The width of the residual path.
    pub channels: usize,
    /// The length of each dilated kernel.
    pub taps: usize,
    /// One for each layer.
    pub dilations: Vec<usize>,
}

impl Shape {
    fn is_possible(&self) -> bool {
        let reach = self.dilations.iter().copied().fold(0, usize::saturating_add);
        let cached = reach.saturating_mul(self.taps).saturating_mul(self.channels);
        self.taps >= 2 && !self.dilations.contains(&0) && (1..=MOST_CACHED).contains(&cached)
    }
}

/// Each layer's recent inputs, in a ring.
#[derive(Clone)]
pub(crate) struct Cache {
    rings: Vec<Vec<f32>>,
    steps: usize,
}

pub(crate) struct WaveNet {
    network: Network,
    shape: Shape,
    past: Vec<f32>,
}

impl WaveNet {
    /// Loads the graph `name`, whose inputs are `signals` floats of the wave and `conditions`
    /// floats of conditioning.
    pub fn new(
        runtime: &Runtime,
        model: &OfflineModel,
        name: &str,
        shape: &Shape,
        [signals, conditions]: [usize; 2],
    ) -> Result<Self> {
        if !shape.is_possible() {
            return Err(Error::model(model.origin(), "its WaveNet's shape is impossible"));
        }
        let width = shape.dilations.len() * shape.channels;
        let past = vec![0.0; width * (shape.taps - 1)];
        let inputs = [("signals", signals), ("condition", conditions), ("past", past.len())];
        let network = Network::new(runtime, model, name, &inputs, LEVELS + width, STEP)?;
        Ok(Self { network, shape: shape.clone(), past })
    }

    pub fn twin(&self) -> Result<Self> {
        Ok(Self {
            network: self.network.twin()?,
            shape: self.shape.clone(),
            past: self.past.clone(),
        })
    }

    pub fn backend(&self) -> &InUse {
        self.network.backend()
    }

    pub fn start(&self) -> Cache {
        let Shape { channels, taps, dilations } = &self.shape;
        let ring = |dilation: &usize| vec![0.0; dilation * (taps - 1) * channels];
        Cache { rings: dilations.iter().map(ring).collect(), steps: 0 }
    }

    /// The logits of the next sample's levels.
    pub fn step(
        &mut self,
        cache: &mut Cache,
        signals: &[f32],
        condition: &[f32],
    ) -> Result<&[f32]> {
        let Shape { channels, taps, ref dilations } = self.shape;
        let mut slots = self.past.chunks_exact_mut(channels);
        for (ring, dilation) in cache.rings.iter().zip(dilations) {
            for (tap, slot) in (0..taps - 1).zip(&mut slots) {
                let at = (cache.steps + tap * dilation) * channels % ring.len();
                slot.copy_from_slice(&ring[at..][..channels]);
            }
        }
        let (logits, inputs) =
            self.network.run(&[signals, condition, &self.past])?.split_at(LEVELS);
        for (ring, input) in cache.rings.iter_mut().zip(inputs.chunks_exact(channels)) {
            let at = cache.steps * channels % ring.len();
            ring[at..][..channels].copy_from_slice(input);
        }
        cache.steps += 1;
        Ok(logits)
    }
}

/// Samples a level from the softmax of `logits`.
pub(crate) fn draw(logits: &[f32], random: &mut Pcg32) -> u8 {
    let most = logits.iter().copied().fold(f32::MIN, f32::max);
    let mut total = 0.0;
    let sums: [f32; LEVELS] = std::array::from_fn(|level| {
        total += (logits[level] - most).exp();
        total
    });
    let mark = random.random::<f32>() * total;
    sums.partition_point(|&sum| sum <= mark).min(LEVELS - 1) as u8
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn mu_law_is_fine_near_silence_and_clips_at_full_scale() {
        assert!((0..=255).all(|level| quantise(expand(level)) == level));
        assert!((expand(quantise(0.001)) - 0.001).abs() < 1.2e-4);
        assert_eq!([quantise(-7.0), quantise(7.0)], [0, 255]);
    }

    #[test]
    fn levels_are_drawn_by_their_odds() {
        let (mut logits, mut random) = ([-1e4; LEVELS], Pcg32::seed_from_u64(1));
        (logits[0], logits[200]) = (0.0, 3f32.ln());
        let drawn: Vec<u8> = (0..4000).map(|_| draw(&logits, &mut random)).collect();
        let count = |level| drawn.iter().filter(|&&drawn| drawn == level).count();
        assert!(count(0) + count(200) == 4000 && count(0).abs_diff(1000) < 100);
    }
}
