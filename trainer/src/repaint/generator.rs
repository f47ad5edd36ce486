//! The networks that repaint a scaled log spectrogram, `[batch, 1, bin, frame]`.

use serde::Serialize;
use tch::nn::Path;
use tch::{Kind, Tensor};
use timbrel_engine::internal::repaint::PER_OCTAVE;

use crate::net::{Plane, Signal, full_name};

pub const PER_SEMITONE: i64 = PER_OCTAVE as i64 / 12;
/// Each block's dilations: [in semitones, in pairs of frames]. Those in semitones are the intervals
/// between a note's harmonics, which are the same at every pitch.
const REACHES: [[i64; 2]; 8] = [[12, 1], [19, 2], [1, 4], [7, 1], [28, 2], [5, 4], [24, 1], [2, 2]];
const DENSE_REACHES: [i64; 4] = [1, 3, 9, 18];
/// The channels for each semitone: [into the dense path, out of it].
const DENSE_PORTS: [i64; 2] = [4, 6];
/// A ReLU halves the power.
const RELU_GAIN: f64 = std::f64::consts::SQRT_2;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Design {
    Harmonic { width: i64, dense: i64 },
    Resnet { width: i64, blocks: i64 },
}

pub trait Generator {
    /// The hidden layers compute in `kind`.
    fn forward(&self, image: &Signal, kind: Kind) -> Signal;
}

impl Design {
    pub fn build(self, path: &Path, bins: usize) -> Box<dyn Generator> {
        match self {
            Self::Harmonic { width, dense } => {
                Box::new(Harmonic::new(path, bins as i64, width, dense))
            }
            Self::Resnet { width, blocks } => Box::new(Resnet::new(path, width, blocks)),
        }
    }
}

/// A generator that treats each semitone's bins as channels, and adds a change to its input.
struct Harmonic {
    input: Plane,
    /// A learned bias for each semitone, since convolutions cannot tell high from low.
    register: (String, Tensor),
    down: Plane,
    blocks: Vec<[Plane; 2]>,
    dense: Dense,
    up: Plane,
    output: Plane,
}

/// A path that sees every pitch at once, over a second each way.
struct Dense {
    narrow: Plane,
    gather: Plane,
    layers: Vec<Plane>,
    scatter: Plane,
    widen: Plane,
}

impl Harmonic {
    fn new(path: &Path, bins: i64, width: i64, dense: i64) -> Self {
        let (semitones, half) = (bins / PER_SEMITONE, width / 2);
        let block = |(n, &[pitch, time]): (usize, &[i64; 2])| {
            let path = path / n;
            [
                Plane::new(&path, "pitch", [width; 2], [3, 1], 1.0).dilated([pitch, 1]),
                Plane::new(&path, "time", [width; 2], [1, 3], 0.4).dilated([1, time]),
            ]
        };
        let layer = |&reach: &i64| {
            Plane::new(&(path / "dense"), &reach.to_string(), [dense; 2], [1, 3], 0.5)
                .dilated([1, reach])
        };
        let pointwise = |name, from, to, gain| Plane::new(path, name, [from, to], [1, 1], gain);
        Self {
            input: Plane::new(path, "input", [2 * PER_SEMITONE, half], [3, 3], 2.0),
            register: (
                full_name(path, "register"),
                path.zeros("register", &[1, half, semitones, 1]),
            ),
            down: Plane::new(path, "down", [half, width], [3, 3], RELU_GAIN).strided([1, 2]),
            blocks: REACHES.iter().enumerate().map(block).collect(),
            dense: Dense {
                narrow: pointwise("narrow", width, DENSE_PORTS[0], 1.0),
                gather: pointwise("gather", DENSE_PORTS[0] * semitones, dense, 1.0),
                layers: DENSE_REACHES.iter().map(layer).collect(),
                scatter: pointwise("scatter", dense, DENSE_PORTS[1] * semitones, 1.0),
                widen: pointwise("widen", DENSE_PORTS[1], width, 0.2),
            },
            up: pointwise("up", width, half, 0.7),
            output: Plane::new(path, "output", [half, 2 * PER_SEMITONE], [3, 3], 0.02),
        }
    }
}

/// Returns (the image with each semitone's bins as channels, the network input made from it).
pub fn fold(image: &Signal, kind: Kind) -> (Signal, Signal) {
    let (batch, frames) = (image.len(0), image.len(3));
    let folded = image.reshape(&[batch, -1, PER_SEMITONE, frames]).permute(&[0, 2, 1, 3]);
    // The exponentiated copy makes the partials stand out from what lies between them.
    let seen = Signal::concat(&[&folded, &folded.times(2.0).exp().times(0.3)], 1).packed(kind);
    (folded, seen)
}

impl Generator for Harmonic {
    fn forward(&self, image: &Signal, kind: Kind) -> Signal {
        let (folded, seen) = fold(image, kind);
        let register = Signal::weight(&self.register.0, self.register.1.to_kind(seen.value.kind()));
        let fine = self.input.forward(&seen).add(&register);
        let mut x = self.down.forward(&fine.relu());
        for (n, [pitch, time]) in self.blocks.iter().enumerate() {
            if n == 2 {
                x = x.add(&self.dense.forward(&x, kind));
            }
            x = x.add(&time.forward(&pitch.forward(&x).relu()));
        }
        let merged = self.up.forward(&x).enlarged([1, 2]).add(&fine).relu();
        let [slope, offset] = self.output.forward(&merged).packed(Kind::Float).halves();
        let painted = folded.mul(&slope.plus(1.0)).add(&offset);
        painted.permute(&[0, 2, 1, 3]).reshape(&image.value.size())
    }
}

impl Dense {
    fn forward(&self, x: &Signal, kind: Kind) -> Signal {
        let (batch, semitones, frames) = (x.len(0), x.len(2), x.len(3));
        let flat = self.narrow.forward(x).reshape(&[batch, -1, 1, frames]).packed(kind);
        let residual = |x: Signal, layer: &Plane| x.add(&layer.forward(&x.relu()));
        let hidden = self.layers.iter().fold(self.gather.forward(&flat), residual);
        let spread = self.scatter.forward(&hidden.relu()).reshape(&[batch, -1, semitones, frames]);
        self.widen.forward(&spread.packed(kind))
    }
}

/// CycleGAN's generator, with TimbreTron's upsampling.
struct Resnet {
    down: [Plane; 3],
    blocks: Vec<[Plane; 2]>,
    up: [Plane; 2],
    output: Plane,
}

impl Resnet {
    fn new(path: &Path, width: i64, blocks: i64) -> Self {
        let plane = |name: &str, from: i64, to: i64| {
            Plane::new(path, name, [from * width, to * width], [3, 3], RELU_GAIN)
        };
        Self {
            down: [
                Plane::new(path, "input", [1, width], [7, 7], RELU_GAIN),
                plane("half", 1, 2).strided([2, 2]),
                plane("quarter", 2, 4).strided([2, 2]),
            ],
            blocks: (0..blocks)
                .map(|n| ["a", "b"].map(|half| plane(&format!("{n}{half}"), 4, 4)))
                .collect(),
            up: [plane("double", 4, 2), plane("whole", 2, 1)],
            output: Plane::new(path, "output", [width, 1], [7, 7], 0.3),
        }
    }
}

/// Normalises over each point's channels. The papers normalise over the whole image, which would
/// make a tile's level depend on where the file was cut.
fn normalised(x: &Signal) -> Signal {
    x.div(&x.mul(x).sum(1).times(1.0 / x.len(1) as f32).plus(0.01).sqrt())
}

impl Generator for Resnet {
    fn forward(&self, image: &Signal, kind: Kind) -> Signal {
        let layer = |x: &Signal, plane: &Plane| normalised(&plane.forward(x));
        let mut x = self.down.iter().fold(image.packed(kind), |x, plane| layer(&x, plane).relu());
        for [first, second] in &self.blocks {
            x = x.add(&layer(&layer(&x, first).relu(), second));
        }
        let x = self.up.iter().fold(x, |x, plane| layer(&x.enlarged([2, 2]), plane).relu());
        // Partials reach past three deviations, so the bound is wider than the papers' 1.
        self.output.forward(&x).packed(Kind::Float).tanh().times(2.0)
    }
}
