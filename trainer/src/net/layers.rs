//! The small parts that the networks are built from.

use tch::Tensor;
use tch::nn::{Init, Path};
use timbrel_engine::windowed_sinc;

use super::signal::Signal;

/// An upsampler's delay, in input samples. With twice this many taps, it is flat to 0.34 of the
/// input's rate, and its images are 55 dB down.
pub const UPSAMPLER_DELAY: i64 = 6;

/// The dotted name of a variable.
pub fn full_name(path: &Path, name: &str) -> String {
    path.components().chain([name]).collect::<Vec<_>>().join(".")
}

/// A convolution with a bias. It is causal unless it is made centred.
pub struct Conv {
    name: String,
    pub kernel: Tensor,
    bias: Tensor,
    /// With weight normalisation, `kernel` gives only each filter's direction.
    length: Option<Tensor>,
    dilation: i64,
    centred: bool,
}

impl Conv {
    /// `gain` is the initial ratio of the output's level to the input's.
    pub fn new(
        path: &Path,
        name: &str,
        [from, to, taps]: [i64; 3],
        dilation: i64,
        gain: f64,
    ) -> Self {
        let stdev = gain / ((from * taps) as f64).sqrt();
        Self {
            name: full_name(path, name),
            kernel: (path / name).var(
                "kernel",
                &[to, from, taps],
                Init::Randn { mean: 0.0, stdev },
            ),
            bias: (path / name).zeros("bias", &[to]),
            length: None,
            dilation,
            centred: false,
        }
    }

    pub fn pointwise(path: &Path, name: &str, from: i64, to: i64, gain: f64) -> Self {
        Self::new(path, name, [from, to, 1], 1, gain)
    }

    pub fn centred(self) -> Self {
        Self { centred: true, ..self }
    }

    /// Adds weight normalisation, which learns each filter's length apart from its direction.
    /// `path` and `name` must be the ones that the convolution was created with.
    pub fn weight_normed(mut self, path: &Path, name: &str) -> Self {
        let length = self.kernel.detach().norm_scalaropt_dim(2, [1, 2], true);
        self.length = Some((path / name).var_copy("length", &length));
        self
    }

    pub fn forward(&self, x: &Signal) -> Signal {
        let kernel = self.length.as_ref().map_or(self.kernel.shallow_clone(), |length| {
            &self.kernel * (length / self.kernel.norm_scalaropt_dim(2, [1, 2], true))
        });
        let kernel = Signal::weight(&format!("{}.kernel", self.name), kernel);
        let bias = Signal::weight(&format!("{}.bias", self.name), self.bias.shallow_clone());
        if self.centred {
            x.centred_conv(&kernel, &bias, self.dilation)
        } else {
            x.causal_conv(&kernel, Some(&bias), self.dilation)
        }
    }
}

/// WaveNet's gated activation: one half of the channels gates the other half.
pub fn gate(x: &Signal) -> Signal {
    let [signal, opening] = x.halves();
    signal.tanh().mul(&opening.sigmoid())
}

/// A WaveNet layer, without its residual sum.
pub struct GatedLayer {
    pub dilated: Conv,
    pub condition: Conv,
    pub mix: Conv,
}

impl GatedLayer {
    /// `conditioning` is at the frame rate, and `x` is at its scale's rate.
    pub fn forward(&self, x: &Signal, conditioning: &Signal) -> Signal {
        let hop = x.len(2) / conditioning.len(2);
        let condition = interpolate(&self.condition.forward(conditioning), hop);
        self.mix.forward(&gate(&self.dilated.forward(x).add(&condition)))
    }
}

pub fn swish(x: &Signal) -> Signal {
    x.mul(&x.sigmoid())
}

/// Each frame beside the one before it, as `[batch, channel, frame, 2]`.
pub fn pairs(x: &Signal) -> Signal {
    let (frames, shape) = (x.len(2), [x.len(0), x.len(1), x.len(2), 1]);
    Signal::concat(&[&x.with_past(1).slice(2, 0..frames).reshape(&shape), &x.reshape(&shape)], 3)
}

/// The cross-fade weights of the previous frame and the current one over a hop, as `[2, hop]`.
pub fn cross_fade(like: &Signal, hop: i64) -> Signal {
    let rising = (0..hop).map(|n| n as f32 / hop as f32);
    let both: Vec<f32> = rising.clone().map(|x| 1.0 - x).chain(rising).collect();
    like.constant(&both, &[2, hop])
}

/// Interpolates linearly, with `hop` samples leading up to each frame. Steps would buzz.
pub fn interpolate(x: &Signal, hop: i64) -> Signal {
    let lines = pairs(x).reshape(&[-1, 2]).matmul(&cross_fade(x, hop));
    lines.reshape(&[x.len(0), x.len(1), -1])
}

pub fn delay(x: &Signal, samples: i64) -> Signal {
    x.with_past(samples).slice(2, 0..x.len(2))
}

/// Raises one channel's rate by `factor`, [`UPSAMPLER_DELAY`] samples late.
pub fn upsample(x: &Signal, factor: i64) -> Signal {
    let (half, taps) = (UPSAMPLER_DELAY as f64, 2 * UPSAMPLER_DELAY);
    let filters = (0..factor).flat_map(|phase| {
        let centre = half - 1.0 + phase as f64 / factor as f64;
        let filter = (0..taps).map(move |tap| windowed_sinc(tap as f64 - centre, 1.0, half, 5.8));
        // Normalise each phase's filter, or a DC offset would become a tone at the input's rate.
        let sum: f64 = filter.clone().sum();
        filter.map(move |tap| (tap / sum) as f32)
    });
    let kernel = x.constant(&filters.collect::<Vec<_>>(), &[factor, 1, taps]);
    x.causal_conv(&kernel, None, 1).permute(&[0, 2, 1]).reshape(&[x.len(0), 1, -1])
}

/// Interpolates `table` along its channels, at `position`s from 0 to 1.
pub fn look_up(table: &Signal, position: &Signal) -> Signal {
    let place = position.clip(0.0, 0.99999).times((table.len(1) - 1) as f32);
    let below = place.floor();
    let (low, high) = (table.gather(&below), table.gather(&below.plus(1.0)));
    low.add(&high.sub(&low).mul(&place.sub(&below)))
}

/// Scales the amplitudes of harmonics so that their wave has an RMS of 1.
pub fn unit_level(amplitudes: &Signal) -> Signal {
    amplitudes.div(&amplitudes.mul(amplitudes).sum(1).times(0.5).plus(1e-12).sqrt())
}
