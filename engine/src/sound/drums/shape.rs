//! The parallel decoder's output for a drum, called a shape, and its conversion to and from sound.
//!
//! A shape has a row for each band of noise, and two for the amplitude and the frequency of
//! the drum's lowest tone. Each row holds logarithms at [`POINTS`] times, which lie closest
//! together at the attack.

use std::f32::consts::TAU;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::dsp::{Stft, dot};
use crate::hearing::hits::{BANDS, DRUM_RATE, place};

/// The length of a hit: 0.6 s.
pub const SAMPLES: usize = 26_460;
/// The values in a row.
pub const POINTS: usize = 32;
/// The bands, then the tone's amplitude, then its frequency.
pub const ROWS: usize = BANDS + 2;
/// Added to an amplitude before its logarithm is taken: 70 dB under a hit of unit level.
const FLOOR: f32 = 3e-4;
/// (start, end) of the crossover. The tone takes everything under the start, and nothing over the
/// end.
const CROSSOVER_HZ: (f32, f32) = (250.0, 450.0);
const TONE_HZ: (f32, f32) = (30.0, 400.0);
/// The frequency row holds the logarithm of the ratio to this frequency.
const MIDDLE_HZ: f32 = 100.0;
const SIZE: usize = 1 << 15;
/// The bands' envelopes are decimated by this factor.
const STEP: usize = 8;

fn point_sample(point: usize) -> usize {
    SAMPLES * point * point / ((POINTS - 1) * (POINTS - 1))
}

fn line_hz(line: usize) -> f32 {
    line as f32 * DRUM_RATE as f32 / SIZE as f32
}

fn band_share(band: usize, line: usize) -> f32 {
    (1.0 - (place(line_hz(line)) - band as f32).abs()).max(0.0)
}

/// Converts between shapes and sound at [`DRUM_RATE`].
pub struct Shaper {
    /// Each band's filter, and then the tone's, as (first FFT bin, gains).
    filters: Vec<(usize, Vec<f32>)>,
    /// A loop of noise of unit RMS in each band, stored twice so that no read wraps.
    noises: Vec<Vec<f32>>,
    whole: Stft,
    narrow: Arc<dyn Fft<f32>>,
}

impl Default for Shaper {
    fn default() -> Self {
        let (from, to) = CROSSOVER_HZ;
        let low = |line| ((to - line_hz(line)) / (to - from)).clamp(0.0, 1.0);
        let filter = |share: &dyn Fn(usize) -> f32| {
            let first = (1..SIZE / 2).find(|&line| share(line) > 0.0).unwrap_or(SIZE / 2);
            (
                first,
                (first..SIZE / 2).map(|line| share(line).sqrt()).take_while(|&x| x > 0.0).collect(),
            )
        };
        let bands =
            (0..BANDS).map(|band| filter(&|line| band_share(band, line) * (1.0 - low(line))));
        let filters: Vec<(usize, Vec<f32>)> = bands.chain([filter(&low)]).collect();
        let (inverse, mut random) =
            (RealFftPlanner::new().plan_fft_inverse(SIZE), Pcg32::seed_from_u64(0));
        let noise = |(first, gains): &(usize, Vec<f32>)| {
            let (mut spectrum, mut wave) = (inverse.make_input_vec(), inverse.make_output_vec());
            let scale = (2.0 * dot(gains, gains)).sqrt();
            for (line, gain) in spectrum[*first..].iter_mut().zip(gains) {
                *line = Complex32::from_polar(gain / scale, TAU * random.random::<f32>());
            }
            inverse.process(&mut spectrum, &mut wave).expect("both ends are empty");
            wave.repeat(2)
        };
        let noises = filters[..BANDS].iter().map(noise).collect();
        let narrow = FftPlanner::new().plan_fft_inverse(SIZE / STEP);
        Self { filters, noises, whole: Stft::unwindowed(SIZE), narrow }
    }
}

impl Shaper {
    /// The shape of a hit that begins at its first sample.
    pub fn measure(&self, hit: &[f32]) -> Vec<f32> {
        let spectrum = self.whole.at(&hit[..hit.len().min(SAMPLES)], SIZE as isize / 2);
        let (mut shape, mut wave) = (Vec::with_capacity(ROWS * POINTS), Vec::new());
        for (first, gains) in &self.filters {
            wave = spectrum[*first..]
                .iter()
                .zip(gains)
                .map(|(x, gain)| x * (2.0 * gain / SIZE as f32))
                .collect();
            wave.resize(SIZE / STEP, Complex32::ZERO);
            self.narrow.process(&mut wave);
            let rms = |point| (around(point, |n| wave[n].norm_sqr().into()).re / 2.0).sqrt();
            shape.extend((0..POINTS).map(|point| (rms(point) + FLOOR).ln()));
        }
        shape.extend((0..POINTS).map(|point| {
            let turn = around(point, |n| wave[n + 1] * wave[n].conj()).arg();
            let hz = turn / TAU * DRUM_RATE as f32 / STEP as f32 + line_hz(self.filters[BANDS].0);
            (hz.clamp(TONE_HZ.0, TONE_HZ.1) / MIDDLE_HZ).ln()
        }));
        shape
    }

    /// The sound of a shape. The noise differs with each call.
    pub fn play(&self, shape: &[f32], random: &mut Pcg32) -> Vec<f32> {
        let row = |row: usize, unit: f32, less: f32| {
            let value = |x: &f32| (unit * x.min(3.0).exp() - less).max(0.0);
            let mut points: Vec<f32> = shape[row * POINTS..][..POINTS].iter().map(value).collect();
            if less > 0.0 {
                points[POINTS - 1] = 0.0;
            }
            lines(&points)
        };
        let (mut wave, mut turns) = (row(BANDS, 1.0, FLOOR), 0.0);
        for (sample, hz) in wave.iter_mut().zip(row(BANDS + 1, MIDDLE_HZ, 0.0)) {
            turns = (turns + hz / DRUM_RATE as f32).fract();
            *sample *= std::f32::consts::SQRT_2 * (TAU * turns).sin();
        }
        for (band, noise) in self.noises.iter().enumerate() {
            let noise = noise[random.random_range(0..SIZE)..].iter().zip(row(band, 1.0, FLOOR));
            wave.iter_mut().zip(noise).for_each(|(sample, (noise, gain))| *sample += noise * gain);
        }
        wave
    }
}

/// The mean of `value` over the steps around a point, with triangular weights.
fn around(point: usize, value: impl Fn(usize) -> Complex32) -> Complex32 {
    let [from, at, to] =
        [point.saturating_sub(1), point, point + 1].map(|p| point_sample(p) / STEP);
    let weight =
        |n: usize| 1.0 - n.abs_diff(at) as f32 / (if n < at { at - from } else { to - at }) as f32;
    (from..to).map(|n| value(n) * weight(n)).sum::<Complex32>()
        / (from..to).map(weight).sum::<f32>()
}

/// Interpolates the points linearly, to one value for each sample.
fn lines(points: &[f32]) -> Vec<f32> {
    let mut values = Vec::with_capacity(SAMPLES);
    for (point, pair) in points.windows(2).enumerate() {
        let length = (point_sample(point + 1) - point_sample(point)) as i32;
        let slope = (pair[1] - pair[0]) / length as f32;
        values.extend((0..length).map(|n| pair[0] + slope * n as f32));
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hearing::hits::BandMeter;

    #[test]
    fn a_shape_keeps_a_hits_pitch_colour_and_decay() {
        let (shaper, mut random) = (Shaper::default(), Pcg32::seed_from_u64(1));
        let mut sample = |t: f32| {
            (-8.0 * t).exp() * (TAU * 90.0 * t).sin()
                + (-30.0 * t).exp() * random.random_range(-0.5..0.5)
        };
        let hit: Vec<f32> = (0..SAMPLES).map(|n| sample(n as f32 / DRUM_RATE as f32)).collect();
        let (played, band_meter) =
            (shaper.play(&shaper.measure(&hit), &mut random), BandMeter::new(4096));
        for (centre, bands) in
            [(2048, 1..2), (2048, 2..3), (2048, 15..30), (5000, 30..39), (15_000, 1..3)]
        {
            let [old, new] = [&hit, &played]
                .map(|x| band_meter.powers(x, centre)[bands.clone()].iter().sum::<f32>());
            assert!((0.7..1.4).contains(&(new / old)), "{centre} {bands:?}: {}", new / old);
        }
    }
}
