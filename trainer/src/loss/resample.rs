//! Differentiable resampling from one scale's rate to another's, with no delay.

use tch::Tensor;
use timbrel_engine::windowed_sinc;

use crate::net::SCALE_HOPS;

/// Half the filter, in samples at the lower rate.
const HALF: i64 = 16;

/// `wave` is `[batch, time]`.
pub fn resample(wave: &Tensor, from_scale: usize, to_scale: usize) -> Tensor {
    let (from, to) = (SCALE_HOPS[from_scale], SCALE_HOPS[to_scale]);
    if from == to {
        return wave.shallow_clone();
    }
    let factor = from.max(to) / from.min(to);
    let half = HALF * factor;
    let tap = |n: i64| windowed_sinc(n as f64, 0.88 / factor as f64, half as f64, 7.0) as f32;
    let taps: Vec<f32> = (-half..=half).map(tap).collect();
    let filter = Tensor::from_slice(&taps).view([1, 1, -1]).to_device(wave.device());
    let (wave, no_bias) = (wave.unsqueeze(1), None::<Tensor>);
    if to < from {
        wave.conv1d(&filter, no_bias, factor, half, 1, 1).squeeze_dim(1)
    } else {
        wave.conv_transpose1d(&(filter * factor), no_bias, factor, half, factor - 1, 1, 1)
            .squeeze_dim(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_is_the_same_sine_at_every_scale() {
        let sine = |scale: usize| {
            let hops =
                Tensor::arange(20 * SCALE_HOPS[scale], tch::kind::FLOAT_CPU) / SCALE_HOPS[scale];
            (hops * 17.0).sin().view([1, -1])
        };
        for (from, to) in [(4, 0), (4, 3), (0, 3), (2, 3)] {
            let error = (resample(&sine(from), from, to) - sine(to)).narrow(
                1,
                2 * SCALE_HOPS[to],
                16 * SCALE_HOPS[to],
            );
            assert!(error.abs().max().double_value(&[]) < 2e-3);
        }
    }
}
