//! Sample-rate conversion that keeps time exactly.

use std::f64::consts::PI;

use crate::error::{Error, Result};

/// Half the filter's length, in samples at the lower of the two rates.
const HALF_WIDTH: u64 = 24;
/// The share of the lower Nyquist frequency at which the response is -6 dB.
/// The stop band then starts at that frequency.
const CUTOFF: f64 = 0.9;
/// Gives 80 dB in the stop band.
const KAISER_BETA: f64 = 8.0;
/// Filters tabulated between two samples; the rest are interpolated.
const PHASES: u64 = 128;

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

/// A streaming resampler without phase shift: output sample `n` is the input
/// at time `n / to`, and is emitted as soon as the filter has its future.
#[derive(Clone)]
pub struct Resampler {
    from: u64,
    to: u64,
    half: usize,
    /// `PHASES + 1` filters of `2 * half` taps.
    table: Vec<f32>,
    /// The last `2 * half` samples twice over, so that they are always in one slice.
    history: Vec<f32>,
    pushed: u64,
    emitted: u64,
    /// The count of samples up to the last that was not zero.
    sounded: u64,
}

impl Resampler {
    /// Converts from one rate to another. Equal rates pass samples unchanged.
    pub fn new(from: u32, to: u32) -> Result<Self> {
        Self::with_half_width(from, to, HALF_WIDTH)
    }

    /// A shorter filter waits less, and has a wider transition band.
    pub(crate) fn with_half_width(from: u32, to: u32, half_width: u64) -> Result<Self> {
        check_rate(from)?;
        check_rate(to)?;
        let (from, to) = (u64::from(from), u64::from(to));
        let lower = from.min(to);
        let half = if from == to { 0 } else { (half_width * from).div_ceil(lower) as usize };
        let cutoff = CUTOFF * lower as f64 / from as f64;
        let table = (0..=PHASES).flat_map(|phase| {
            let centre = half as f64 - 1.0 + phase as f64 / PHASES as f64;
            (0..2 * half).map(move |tap| {
                windowed_sinc(tap as f64 - centre, cutoff, half as f64, KAISER_BETA) as f32
            })
        });
        let history = vec![0.0; 4 * half];
        Ok(Self {
            from,
            to,
            half,
            table: table.collect(),
            history,
            pushed: 0,
            emitted: 0,
            sounded: 0,
        })
    }

    /// How far past an output sample's time the input has to reach, at most.
    pub fn look_ahead_s(&self) -> f64 {
        self.half as f64 / self.from as f64
    }

    /// A whole sound, through a copy of this resampler, which has to be unused.
    #[doc(hidden)]
    pub fn convert(&self, sound: &[f32]) -> Vec<f32> {
        let (mut resampler, mut converted) = (self.clone(), Vec::new());
        for &sample in sound.iter().chain(std::iter::repeat_n(&0.0, self.half)) {
            resampler.push(sample, |x| converted.push(x));
        }
        converted
    }

    /// Takes one sample, and emits those that it completes. Real-time safe.
    pub fn push(&mut self, sample: f32, mut emit: impl FnMut(f32)) {
        let taps = 2 * self.half;
        if taps == 0 {
            return emit(sample);
        }
        let at = (self.pushed % taps as u64) as usize;
        self.history[at] = sample;
        self.history[at + taps] = sample;
        self.pushed += 1;
        if sample != 0.0 {
            self.sounded = self.pushed;
        }
        let window = &self.history[at + 1..][..taps];
        while self.emitted * self.from < self.pushed.saturating_sub(self.half as u64) * self.to {
            if self.pushed - self.sounded >= taps as u64 {
                emit(0.0);
            } else {
                let position = self.emitted * self.from % self.to * PHASES;
                let filters = &self.table[(position / self.to) as usize * taps..];
                let (early, late) = (dot(window, filters), dot(window, &filters[taps..]));
                emit(early + (late - early) * ((position % self.to) as f32 / self.to as f32));
            }
            self.emitted += 1;
        }
    }

    /// Returns to the state of a new resampler.
    pub fn reset(&mut self) {
        self.history.fill(0.0);
        (self.pushed, self.emitted, self.sounded) = (0, 0, 0);
    }
}

/// Sums in eight lanes, which the compiler can vectorise.
pub(crate) fn dot(samples: &[f32], filter: &[f32]) -> f32 {
    let (a, a_rest) = samples.as_chunks::<8>();
    let (b, b_rest) = filter[..samples.len()].as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|i| lanes[i] + a[i] * b[i]);
    }
    lanes.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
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
