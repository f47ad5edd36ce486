//! The CREPE pitch network (Kim, Salamon, Li and Bello, 2018), size "tiny".

use std::time::Duration;

use crate::backend::{Graph, Ports, Runtime};
use crate::error::Result;

const FRAME: usize = 1024;
pub(super) const BINS: usize = 360;
pub(super) const BINS_PER_OCTAVE: usize = 60;
/// The first bin's pitch, in cents above 10 Hz.
const FIRST_BIN_CENTS: f32 = 1997.3794;
pub(super) const PORTS: Ports = Ports {
    inputs: &[("frame", FRAME)],
    output: ("activation", BINS),
    period: Duration::from_millis(8),
};

pub(super) fn bin_to_hz(bin: f32) -> f32 {
    10.0 * (FIRST_BIN_CENTS / 1200.0 + bin / BINS_PER_OCTAVE as f32).exp2()
}

/// Maps audio at 16 kHz to 360 pitch activations, 20 cents apart from 31.7 Hz.
pub struct Crepe {
    graph: Graph,
}

impl Crepe {
    /// The network, as ONNX.
    pub const GRAPH: &[u8] = include_bytes!("../../../../../models/crepe/tiny.onnx");

    /// Loads the network and runs it once, to get its start-up work done.
    pub fn new(runtime: &Runtime) -> Result<Self> {
        let mut crepe = Self { graph: Graph::new(runtime, "CREPE", Self::GRAPH, PORTS)? };
        crepe.activation(&[0.0; FRAME])?;
        Ok(crepe)
    }

    /// The activations for the middle of `samples`, of which 1024 at most are used. A shorter input
    /// is centred in zeros, which needs less look-ahead.
    pub fn activation(&mut self, samples: &[f32]) -> Result<[f32; BINS]> {
        let (mut frame, mut activation) = ([0.0; FRAME], [0.0; BINS]);
        normalise(samples, &mut frame);
        self.graph.run(&[&frame], &mut activation)?;
        Ok(activation)
    }
}

/// Fills the network's input from the middle of `samples`.
pub(super) fn normalise(samples: &[f32], frame: &mut [f32]) {
    let samples = &samples[samples.len().saturating_sub(FRAME) / 2..][..samples.len().min(FRAME)];
    let mean = samples.iter().sum::<f32>() / samples.len() as f32;
    let squares: f32 = samples.iter().map(|x| (x - mean).powi(2)).sum();
    let deviation = (squares / (FRAME - 1) as f32).sqrt().max(1e-10);
    frame.fill(0.0);
    for (to, from) in frame[(FRAME - samples.len()) / 2..].iter_mut().zip(samples) {
        *to = (from - mean) / deviation;
    }
}
