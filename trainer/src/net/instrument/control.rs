//! The frame-rate network: from pitch and loudness to the level of each
//! harmonic, and to the conditioning of the scales.

use std::f32::consts::LN_2;

use tch::Tensor;
use tch::nn::Path;
use timbrel_engine::model::PitchRange;
use timbrel_fit::data::TOP_HZ;
use timbrel_fit::tables::{BODY_GAIN, TABLE_HZ};

use super::inputs::Inputs;
use super::sizes::{BODY_POINTS, HIDDEN};
use crate::net::layers::{Conv, delay, full_name, gate, look_up, swish, unit_level};
use crate::net::signal::Signal;

/// Channels that condition the scales.
pub const CONDITIONING: i64 = 16;
/// Frames that the network remembers: about a quarter of a second.
pub const MEMORY: i64 = 32;

/// The limits of a harmonic's log level, which keep its exponential finite.
const LOG_LEVELS: (f32, f32) = (-30.0, 15.0);
/// How far under the upper limit training keeps the log levels.
const HEADROOM: f32 = 5.0;

const MOTION: i64 = 24;
/// Points of the spectral envelope that moves with the playing.
const ENVELOPE_POINTS: i64 = 36;

pub struct Control {
    range: PitchRange,
    harmonics: i64,
    motion_in: Conv,
    motion: Vec<(Conv, Conv)>,
    hidden: [Conv; 2],
    by_number: Conv,
    envelope: Conv,
    body: (String, Tensor),
    conditioning: Conv,
}

/// The control network's outputs, for the frames that have audio.
#[derive(Clone)]
pub struct Controls {
    /// The frequency of each harmonic.
    pub hz: Signal,
    /// The harmonics' amplitudes, which add up to a wave of unit level.
    pub amplitudes: Signal,
    pub conditioning: Signal,
    log_levels: Signal,
}

impl Controls {
    /// A loss on log levels that near their upper limit, where no gradient could bring them back.
    /// Only their differences are heard, so very clean recordings would let them drift there.
    pub fn overshoot(&self) -> Tensor {
        let excess = (&self.log_levels.value - f64::from(LOG_LEVELS.1 - HEADROOM)).relu();
        excess.sum_dim_intlist(1, false, None).mean(None)
    }
}

impl Control {
    pub fn new(path: &Path, range: PitchRange, harmonics: i64) -> Self {
        let layer = |n: i64| {
            let path = path / "motion" / n;
            let dilated = Conv::new(&path, "dilated", [MOTION, 2 * MOTION, 3], 1 << n, 1.0);
            (dilated, Conv::pointwise(&path, "mix", MOTION, MOTION, 0.5))
        };
        Self {
            range,
            harmonics,
            motion_in: Conv::pointwise(path, "motion_in", 2, MOTION, 1.0),
            motion: (0..4).map(layer).collect(),
            hidden: [("hidden0", MOTION + 3), ("hidden1", HIDDEN)]
                .map(|(name, from)| Conv::pointwise(path, name, from, HIDDEN, 1.5)),
            by_number: Conv::pointwise(path, "by_number", HIDDEN, harmonics, 0.05),
            envelope: Conv::pointwise(path, "envelope", HIDDEN, ENVELOPE_POINTS, 0.05),
            body: (full_name(path, "body"), path.zeros("body", &[1, BODY_POINTS, 1])),
            conditioning: Conv::pointwise(path, "conditioning", HIDDEN, CONDITIONING, 1.0),
        }
    }

    pub fn forward(&self, inputs: &Inputs) -> Controls {
        let PitchRange { lowest_hz, centre_hz, highest_hz, .. } = self.range;
        let octaves = inputs.f0_hz.times(1.0 / centre_hz).log().times(1.0 / LN_2);
        // Notes out of range use the timbre of the nearest recorded pitch.
        let pitch = octaves.clip((lowest_hz / centre_hz).log2(), (highest_hz / centre_hz).log2());
        // Zero is silence, which is also what the network's empty memory holds.
        let loudness = inputs.loudness_db.times(1.0 / 25.0).plus(2.0);
        // The memory gets only the pitch's rate of change, not the pitch itself, so that a melody
        // looks no stranger to it than the held notes of the recordings.
        let speed = octaves.sub(&delay(&octaves, 1)).abs().times(12.0).clip(0.0, 1.0);

        let mut motion = self.motion_in.forward(&Signal::concat(&[&loudness, &speed], 1));
        for (dilated, mix) in &self.motion {
            motion = motion.add(&mix.forward(&gate(&dilated.forward(&motion))));
        }
        let now = [&motion, &pitch.times(2.0), &loudness.plus(-1.5).times(3.0), &inputs.roughness];
        let now = inputs.played(&Signal::concat(&now, 1));
        let mut first = self.hidden[0].forward(&now);
        let mut body = Signal::weight(&self.body.0, self.body.1.shallow_clone());
        if let Some(tint) = &inputs.tint {
            (first, body) = (first.add(&tint.hidden), body.add(&tint.body));
        }
        let hidden = swish(&self.hidden[1].forward(&swish(&first)));

        let numbers: Vec<f32> = (1..=self.harmonics).map(|k| k as f32).collect();
        let numbers = hidden.constant(&numbers, &[1, -1, 1]);
        let hz = inputs.played(&inputs.f0_hz).mul(&numbers);
        let place = hz.times(1.0 / TABLE_HZ.0).log().times(1.0 / (TABLE_HZ.1 / TABLE_HZ.0).ln());
        let log_levels = (self.by_number.forward(&hidden))
            .add(&look_up(&self.envelope.forward(&hidden), &place))
            .add(&look_up(&body, &place).times(BODY_GAIN))
            .add(&numbers.log().times(-1.5));
        let levels = log_levels.clip(LOG_LEVELS.0, LOG_LEVELS.1).exp().mul(&below(&hz, TOP_HZ));
        let conditioning = self.conditioning.forward(&hidden).tanh();
        Controls { hz, amplitudes: unit_level(&levels), conditioning, log_levels }
    }
}

/// A gain of one below `from_hz`, which falls to zero at `to_hz`.
pub fn below(hz: &Signal, (from_hz, to_hz): (f32, f32)) -> Signal {
    hz.plus(-to_hz).times(1.0 / (from_hz - to_hz)).clip(0.0, 1.0)
}
