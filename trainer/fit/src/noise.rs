//! Fits the breath or bow noise between the harmonics, and the depth of the harmonics' flutter.

use std::f32::consts::TAU;

use anyhow::Result;

use crate::data::quantile;
use crate::excerpts::Moment;
use crate::tables::FIRST_BAND_HZ;
use crate::weights::Weights;

/// Noise and flutter are compared in this many octave bands, from [`FIRST_BAND_HZ`] up.
const BANDS: usize = 8;
/// The rate of each scale, which has noise filters of its own.
const RATES: [f32; 5] = [2e3, 4e3, 8e3, 16e3, 48e3];
const FILTERS: usize = 3;
/// The (least, greatest) gain on the model's own noise. A larger change would fit a room or a hiss.
const GAINS: (f32, f32) = (0.125, 3.0);
const FLUTTER_GAINS: (f32, f32) = (0.6, 1.4);
/// A band with fewer measurements is left as it is.
const FEWEST: usize = 40;

#[derive(Default)]
pub struct Noise {
    /// The logarithm of each band's gain so far.
    moved: [f32; BANDS],
}

impl Noise {
    /// Adjusts `weights`, which produced `played`, so that the model comes closer to `recorded`.
    pub fn fit(
        &mut self,
        weights: &mut Weights,
        recorded: &[Moment],
        played: &[Moment],
    ) -> Result<()> {
        let [wanted, has] = [recorded, played].map(|moments| typical(moments, noise_level));
        let mut steps = [0.0; BANDS];
        for (band, (step, moved)) in steps.iter_mut().zip(&mut self.moved).enumerate() {
            let Some((wanted, has)) = wanted[band].zip(has[band]) else { continue };
            *step = (*moved + (wanted / has).ln()).clamp(GAINS.0.ln(), GAINS.1.ln()) - *moved;
            *moved += *step;
        }
        let gain = |hz: f32| {
            let place = (hz / FIRST_BAND_HZ).log2().clamp(0.0, BANDS as f32 - 1.001);
            let (low, high) = (steps[place as usize], steps[place as usize + 1]);
            (low + (high - low) * place.fract()).exp()
        };
        for (scale, rate) in RATES.into_iter().enumerate() {
            let kernel = weights.get_mut(&format!("scale.{scale}.noise_filters.kernel"))?;
            let taps = kernel.len().div_ceil(FILTERS);
            kernel
                .chunks_mut(taps)
                .for_each(|filter| reshape(filter, |cycles| gain(cycles * rate)));
        }

        let [wanted, has] = [recorded, played].map(|moments| typical(moments, shaking));
        for (band, depth) in weights.get_mut("flutter.depth")?.iter_mut().enumerate().take(BANDS) {
            let ratio = wanted[band].zip(has[band]).map_or(1.0, |(wanted, has)| wanted / has);
            *depth *= ratio.clamp(FLUTTER_GAINS.0, FLUTTER_GAINS.1);
        }
        Ok(())
    }
}

/// For each band, the median of what `measure` finds at its harmonics, within held notes.
fn typical(
    moments: &[Moment],
    measure: fn(&[Moment], usize) -> Option<f32>,
) -> [Option<f32>; BANDS] {
    let mut found: [Vec<f32>; BANDS] = Default::default();
    for three in moments.windows(3).filter(|three| three.iter().all(|moment| moment.is_held)) {
        for harmonic in 0..three[0].amplitudes.len() {
            let band = (three[0].hz(harmonic) / FIRST_BAND_HZ).log2().round() as usize;
            found[band.min(BANDS - 1)].extend(measure(three, harmonic));
        }
    }
    found.map(|mut all| (all.len() >= FEWEST).then(|| quantile(&mut all, 0.5) + 1e-5))
}

fn noise_level(three: &[Moment], harmonic: usize) -> Option<f32> {
    Some(three[0].between[harmonic].sqrt())
}

/// How much a harmonic's level changes relative to the next one's, if both are well
/// above the noise.
fn shaking(three: &[Moment], harmonic: usize) -> Option<f32> {
    let tilt = |moment: &Moment| {
        let (own, next) =
            (*moment.amplitudes.get(harmonic)?, *moment.amplitudes.get(harmonic + 1)?);
        (own.min(next).powi(2) > 10.0 * moment.between[harmonic]).then(|| (own / next).ln())
    };
    Some((tilt(&three[0])? - tilt(&three[2])?).abs())
}

/// Multiplies a short filter's response by `gain`, a function of frequency in cycles per sample.
fn reshape(filter: &mut [f32], gain: impl Fn(f32) -> f32) {
    let (taps, old) = (filter.len(), filter.to_vec());
    let cycles = |line: usize| line.min(taps - line) as f32 / taps as f32;
    // The DC bin represents all frequencies under half a bin's spacing.
    let gains = Vec::from_iter((0..taps).map(|line| gain(cycles(line).max(0.3 / taps as f32))));
    let spread = |apart: usize| {
        let lines = (0..taps).map(|line| gains[line] * (TAU * cycles(line) * apart as f32).cos());
        lines.sum::<f32>() / taps as f32
    };
    for (n, tap) in filter.iter_mut().enumerate() {
        *tap = old.iter().enumerate().map(|(m, old)| old * spread(n.abs_diff(m))).sum();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_is_reshaped_line_by_line() {
        let wave = |line: f32| (0..13u8).map(move |n| (TAU * line * f32::from(n) / 13.0).cos());
        let mut filter = Vec::from_iter(wave(1.0).zip(wave(5.0)).map(|(low, high)| low + high));
        reshape(&mut filter, |cycles| if cycles < 0.25 { 2.0 } else { 0.0 });
        assert!(filter.iter().zip(wave(1.0)).all(|(tap, low)| (tap - 2.0 * low).abs() < 1e-4));
    }
}
