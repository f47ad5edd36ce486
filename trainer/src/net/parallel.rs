//! The parallel WaveNet, which refines Griffin-Lim's waves.
//!
//! It has WaveNet's gated, dilated, residual layers, but sees both ways in time, and
//! runs on short spectra. The same weights serve every frequency.

use serde::Serialize;
use tch::nn::Path;
use tch::{Kind, Tensor};
use timbrel_engine::internal::repaint::{LINES, REFINER, Tile, VIEWS};

use super::layers::{full_name, gate};
use super::plane::Plane;
use super::record::record;
use super::signal::Signal;

/// Neighbouring lines are taken together as channels, this many at a time.
const GROUP: i64 = 4;
const ROWS: i64 = LINES as i64 / GROUP;
/// The layers' dilations, which repeat: [in frames, in groups of lines].
const REACHES: [[i64; 2]; 5] = [[1, 1], [2, 3], [4, 9], [8, 1], [16, 27]];
/// The greatest logarithm of a gain, either way.
const MOST_LOG_GAIN: f32 = 4.0;
/// The logarithms of the untrained gains, on [the last round, the first].
const FIRST_LOG_GAINS: [f32; 2] = [-0.1, -2.0];

#[derive(Clone, Copy, Serialize)]
pub struct ParallelSize {
    pub layers: usize,
    pub channels: i64,
}

impl ParallelSize {
    /// The frames that the network sees each way.
    pub fn reach(self) -> usize {
        REACHES.iter().cycle().take(self.layers).map(|reach| reach[0] as usize).sum::<usize>() + 1
    }
}

pub struct Parallel {
    input: Plane,
    /// A learned bias for each group of lines, since convolutions cannot tell high from low.
    register: (String, Tensor),
    /// Each is [the gated convolution over time, the one over frequency that follows it].
    layers: Vec<[Plane; 2]>,
    output: Plane,
}

impl Parallel {
    pub fn new(path: &Path, ParallelSize { layers, channels }: ParallelSize) -> Self {
        let layer = |(n, &[time, pitch]): (usize, &[i64; 2])| {
            let path = path / n;
            [
                Plane::new(&path, "time", [channels, 2 * channels], [3, 1], 1.0).dilated([time, 1]),
                Plane::new(&path, "lines", [channels; 2], [1, 3], 0.7).dilated([1, pitch]),
            ]
        };
        Self {
            input: Plane::new(path, "input", [GROUP * VIEWS as i64, channels], [3, 3], 1.5),
            register: (
                full_name(path, "register"),
                path.zeros("register", &[1, channels, 1, ROWS]),
            ),
            layers: REACHES.iter().cycle().take(layers).enumerate().map(layer).collect(),
            output: Plane::new(path, "output", [channels, 2 * GROUP], [1, 3], 0.02),
        }
    }

    /// From `[batch, 1, frame, line and view]` to the two gains, as `[batch, frame, line, 2]`. The hidden
    /// layers compute in `kind`.
    pub fn gains(&self, views: &Signal, kind: Kind) -> Signal {
        let (batch, frames) = (views.len(0), views.len(2));
        let seen = views.reshape(&[batch, frames, ROWS, -1]).permute(&[0, 3, 1, 2]).packed(kind);
        let register = Signal::weight(&self.register.0, self.register.1.to_kind(seen.value.kind()));
        let layer =
            |x: Signal, [time, lines]: &[Plane; 2]| x.add(&lines.forward(&gate(&time.forward(&x))));
        let sum = self.layers.iter().fold(self.input.forward(&seen).add(&register), layer);
        let logs = self.output.forward(&sum).packed(Kind::Float);
        let first = logs.constant(&FIRST_LOG_GAINS.repeat(GROUP as usize), &[1, 2 * GROUP, 1, 1]);
        let bounded = logs.add(&first).times(1.0 / MOST_LOG_GAIN).tanh().times(MOST_LOG_GAIN);
        bounded.exp().permute(&[0, 2, 3, 1]).reshape(&[batch, frames, LINES as i64, 2])
    }

    /// The graph, with its name.
    pub fn export(&self, tile: Tile) -> (String, Vec<u8>) {
        let port = ("views", &[1, 1, tile.frames as i64, (LINES * VIEWS) as i64][..]);
        let gains = |[views]: [Signal; 1]| self.gains(&views, Kind::Float);
        (REFINER.into(), record([port], self.register.1.device(), gains))
    }
}
