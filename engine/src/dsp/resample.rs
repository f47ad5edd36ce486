//! Sample-rate conversion that keeps time exactly.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4};

use crate::error::{Error, Result};

/// Half the filter's length, in samples at the lower of the two rates.
const HALF_WIDTH: u64 = 24;
/// The share of the lower Nyquist frequency at which the response is -6 dB. The stop band then
/// starts at the Nyquist frequency.
const CUTOFF: f64 = 0.9;
/// Gives 80 dB in the stop band.
const KAISER_BETA: f64 = 8.0;
/// The most filter phases that are tabulated between two samples. The usual rates need no more, and
/// unusual rates interpolate between phases.
const MOST_PHASES: u64 = 160;

pub(crate) fn check_rate(rate: u32) -> Result<()> {
    if (8_000..=384_000).contains(&rate) { Ok(()) } else { Err(Error::SampleRate(rate)) }
}

/// A Kaiser-windowed low-pass filter's tap, `x` samples from its centre.
/// `cutoff` is a share of the Nyquist frequency.
pub fn windowed_sinc(x: f64, cutoff: f64, half_width: f64, beta: f64) -> f64 {
    let bessel =
        |y: f64| (1..32).rev().fold(1.0, |sum, k| 1.0 + sum * (y / f64::from(2 * k)).powi(2));
    if x.abs() >= half_width {
        return 0.0;
    }
    let sinc = if x == 0.0 { cutoff } else { (PI * cutoff * x).sin() / (PI * x) };
    sinc * bessel(beta * (1.0 - (x / half_width).powi(2)).sqrt()) / bessel(beta)
}

/// A streaming resampler without phase shift: output sample `n` is the input at time `n / to`, and
/// is emitted as soon as the filter's look-ahead has arrived.
#[derive(Clone)]
pub struct Resampler {
    from: u64,
    to: u64,
    half: usize,
    phases: u64,
    /// `phases + 1` filters of `2 * half` taps.
    table: Vec<f32>,
    /// The last `2 * half` samples twice over, so that they are always in one slice.
    history: Vec<f32>,
    /// The write index in each half of `history`.
    at: usize,
    /// How far the next output's time lies beyond what the input so far allows, in units of
    /// `1 / to` of an input sample.
    wait: i64,
    /// The number of consecutive zeros at the end of the input.
    zeros: usize,
}

impl Resampler {
    /// Converts from one rate to another. Equal rates pass samples unchanged.
    pub fn new(from: u32, to: u32) -> Result<Self> {
        Self::with_half_width(from, to, HALF_WIDTH)
    }

    /// A shorter filter has less look-ahead, and a wider transition band.
    pub(crate) fn with_half_width(from: u32, to: u32, half_width: u64) -> Result<Self> {
        check_rate(from)?;
        check_rate(to)?;
        let (from, to) = (u64::from(from), u64::from(to));
        let lower = from.min(to);
        let half = if from == to { 0 } else { (half_width * from).div_ceil(lower) as usize };
        let cutoff = CUTOFF * lower as f64 / from as f64;
        let phases =
            (1..MOST_PHASES).find(|n| (n * from).is_multiple_of(to)).unwrap_or(MOST_PHASES);
        let table = (0..=phases).flat_map(|phase| {
            let centre = half as f64 - 1.0 + phase as f64 / phases as f64;
            (0..2 * half).map(move |tap| {
                windowed_sinc(tap as f64 - centre, cutoff, half as f64, KAISER_BETA) as f32
            })
        });
        let history = vec![0.0; 4 * half];
        Ok(Self {
            from,
            to,
            half,
            phases,
            table: table.collect(),
            history,
            at: 0,
            wait: (half as u64 * to) as i64,
            zeros: 2 * half,
        })
    }

    /// How far past an output sample's time the input has to reach, at most.
    pub fn look_ahead_s(&self) -> f64 {
        self.half as f64 / self.from as f64
    }

    /// Converts a whole sound with a copy of this resampler, which has to be unused.
    #[doc(hidden)]
    pub fn convert(&self, sound: &[f32]) -> Vec<f32> {
        let (mut resampler, mut converted) = (self.clone(), Vec::new());
        for &sample in sound.iter().chain(std::iter::repeat_n(&0.0, self.half)) {
            resampler.push(sample, |x| converted.push(x));
        }
        converted
    }

    /// Takes one input sample, and emits the output samples that it completes. Real-time safe.
    pub fn push(&mut self, sample: f32, mut emit: impl FnMut(f32)) {
        let taps = 2 * self.half;
        if taps == 0 {
            return emit(sample);
        }
        self.history[self.at] = sample;
        self.history[self.at + taps] = sample;
        self.at = if self.at + 1 == taps { 0 } else { self.at + 1 };
        self.zeros = if sample == 0.0 { self.zeros.saturating_add(1) } else { 0 };
        self.wait -= self.to as i64;
        while self.wait < 0 {
            emit(if self.zeros >= taps {
                0.0
            } else {
                self.between((self.wait + self.to as i64) as u64)
            });
            self.wait += self.from as i64;
        }
    }

    /// The signal interpolated at `parts / to` of the way from one input sample to the next.
    fn between(&self, parts: u64) -> f32 {
        let window = &self.history[self.at..][..2 * self.half];
        let (position, to) = ((parts * self.phases) as u32, self.to as u32);
        let filters = &self.table[(position / to) as usize * window.len()..];
        let early = dot(window, filters);
        if position.is_multiple_of(to) {
            return early;
        }
        let late = dot(window, &filters[window.len()..]);
        early + (late - early) * ((position % to) as f32 / to as f32)
    }

    /// Returns to the state of a new resampler.
    pub fn reset(&mut self) {
        self.history.fill(0.0);
        (self.at, self.wait, self.zeros) = (0, (self.half as u64 * self.to) as i64, 2 * self.half);
    }
}

/// A dot product. It uses the baseline SIMD level, as most sums are too short to repay run-time
/// dispatch.
#[inline]
pub(crate) fn dot(samples: &[f32], filter: &[f32]) -> f32 {
    let (a, a_rest) = samples.as_chunks::<16>();
    let (b, b_rest) = filter[..samples.len()].as_chunks::<16>();
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a_rest.as_chunks::<4>(), b_rest.as_chunks::<4>());
    let [w, x, y, z] = dispatch!(Level::baseline(), simd => {
        let mut sums = [f32x4::splat(simd, 0.0); 4];
        for (a, b) in a.iter().zip(b) {
            for (n, sum) in sums.iter_mut().enumerate() {
                let [a, b] = [a, b].map(|row| f32x4::from_slice(simd, &row[4 * n..][..4]));
                *sum += a * b;
            }
        }
        for ((a, b), sum) in a_fours.iter().zip(b_fours).zip(&mut sums) {
            *sum += f32x4::from_slice(simd, a) * f32x4::from_slice(simd, b);
        }
        *((sums[0] + sums[1]) + (sums[2] + sums[3]))
    });
    a_rest.iter().zip(b_rest).fold((w + y) + (x + z), |sum, (a, b)| sum + a * b)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sine(hz: f64, rate: u32, n: usize) -> f32 {
        (2.0 * PI * hz * n as f64 / f64::from(rate)).sin() as f32
    }

    fn convert(hz: f64, from: u32, to: u32) -> Vec<f32> {
        let mut resampler = Resampler::new(from, to).unwrap();
        let mut output = Vec::new();
        for n in 0..from as usize / 10 {
            resampler.push(sine(hz, from, n), |sample| output.push(sample));
        }
        output
    }

    #[test]
    fn a_sine_keeps_its_level_and_its_time() {
        for rate in [22_050, 44_100, 48_000, 88_200, 192_000] {
            for (from, to) in [(rate, 16_000), (48_000, rate)] {
                let output = convert(5000.0, from, to);
                assert!(output.len() > to as usize * 97 / 1000);
                for (n, sample) in output.iter().enumerate().skip(200) {
                    assert!((sample - sine(5000.0, to, n)).abs() < 3e-4, "{from} to {to} at {n}");
                }
            }
        }
    }

    #[test]
    fn nothing_folds_back_from_above_the_new_nyquist_frequency() {
        for hz in [8100.0, 12_000.0, 20_000.0] {
            assert!(convert(hz, 44_100, 16_000)[100..].iter().all(|sample| sample.abs() < 2e-4));
        }
    }
}
