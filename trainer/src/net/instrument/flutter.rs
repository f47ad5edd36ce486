//! Restores the random variation of the harmonics that training averages away.
//!
//! A bow or a breath makes each harmonic flutter independently. That cannot be predicted from pitch
//! and loudness, so a network that minimises its error plays the steady mean, and sounds like an
//! organ. The flutter's depth can be measured in the recordings, though, and random flutter of that
//! depth is added.

use std::f32::consts::{LOG2_E, PI};

use tch::Tensor;
use tch::nn::Path;
use timbrel_fit::tables::FIRST_BAND_HZ;

use crate::net::layers::{full_name, look_up, unit_level};
use crate::net::signal::Signal;

/// The depth is stored at this many frequencies, an octave apart.
const BANDS: i64 = 8;
/// Frames over which the flutter is smoothed. Fewer would sound gritty.
const TAPS: u8 = 5;
/// Harmonics under this amplitude are mostly noise, and are not measured.
const AUDIBLE: f64 = 1e-3;
/// A crop that moves further than a semitone and a half holds a change of note.
const HELD_RATIO: f64 = 1.09;

pub struct Flutter {
    name: String,
    /// Standard deviations of the natural log of amplitude.
    depth: Tensor,
}

impl Flutter {
    pub fn new(path: &Path) -> Self {
        Self { name: full_name(path, "depth"), depth: path.zeros_no_train("depth", &[1, BANDS, 1]) }
    }

    /// Sets the depth from what the network leaves unexplained in crops of
    /// `[crop, harmonic, frame]`.
    pub fn fit(&self, made: &Tensor, real: &Tensor, hz: &Tensor, trust: &Tensor) {
        let inner = made.size()[1] - 2;
        let error = ((real + AUDIBLE / 10.0) / (made + AUDIBLE / 10.0)).log();
        // A note that just grows brighter is not fluttering, so each harmonic is measured relative
        // to its neighbours. That multiplies the variance by 1.5, which is divided out.
        let neighbours = (error.narrow(1, 0, inner) + error.narrow(1, 2, inner)) / 2.0;
        let uneven = (error.narrow(1, 1, inner) - neighbours) / 1.5f64.sqrt();
        let hz = hz.narrow(1, 1, inner);
        let held = (hz.amax(2, true) / hz.amin(2, true)).lt(HELD_RATIO);
        let weight = trust.narrow(1, 1, inner) * made.narrow(1, 1, inner).gt(AUDIBLE) * held;
        let over_time = |x: &Tensor| x.sum_dim_intlist(2, true, None);
        let shaking =
            &uneven - over_time(&(&uneven * &weight)) / over_time(&weight).clamp_min(1e-6);
        let band = (hz / f64::from(FIRST_BAND_HZ)).log2().round();
        for n in 0..BANDS {
            let weight = &weight * band.eq(n);
            // A band with few measurements stays steady.
            let variance = (shaking.square() * &weight).sum(None) / (weight.sum(None) + 100.0);
            self.depth.get(0).get(n).copy_(&variance.sqrt());
        }
    }

    /// `noise` is `[batch, frame, at least as many as there are harmonics]`.
    pub fn apply(&self, amplitudes: &Signal, hz: &Signal, noise: &Signal) -> Signal {
        let [batch, count, frames] = [0, 1, 2].map(|axis| hz.len(axis));
        let white = noise.slice(2, noise.len(2) - count..noise.len(2)).permute(&[0, 2, 1]);
        let span = f32::from(TAPS + 1);
        let taps = (1..=TAPS).map(|tap| (PI * f32::from(tap) / span).sin() * (2.0 / span).sqrt());
        let shaking = (white.reshape(&[batch * count, 1, frames]))
            .causal_conv(&hz.constant(&taps.collect::<Vec<_>>(), &[1, 1, -1]), None, 1)
            .reshape(&[batch, count, frames]);
        let band = hz.times(1.0 / FIRST_BAND_HZ).log().times(LOG2_E / (BANDS - 1) as f32);
        let depth = look_up(&Signal::weight(&self.name, self.depth.shallow_clone()), &band);
        unit_level(&amplitudes.mul(&shaking.mul(&depth).exp()))
    }
}

#[cfg(test)]
mod tests {
    use tch::kind::FLOAT_CPU;
    use tch::nn::VarStore;

    use super::*;

    #[test]
    fn the_depth_that_is_played_is_the_depth_that_is_measured() {
        let _alone = crate::train::alone();
        let [played, measured] =
            [(); 2].map(|()| Flutter::new(&VarStore::new(tch::Device::Cpu).root()));
        let _ = played.depth.shallow_clone().fill_(0.3);
        let hz = (Tensor::arange(40, FLOAT_CPU).view([1, -1, 1]) + 1.0)
            .expand([30, -1, 200], false)
            * 200.0;
        let steady = unit_level(&hz.reciprocal().into());
        let shaken = played.apply(
            &steady,
            &hz.shallow_clone().into(),
            &Tensor::randn([30, 200, 50], FLOAT_CPU).into(),
        );
        measured.fit(&steady.value, &shaken.value, &hz, &Tensor::ones([30, 40, 200], FLOAT_CPU));
        let depths = measured.depth.narrow(1, 2, 5);
        assert!((&depths - 0.3).abs().max().double_value(&[]) < 0.02, "{depths}");
    }
}
