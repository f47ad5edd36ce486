//! A drum as resonant modes plus decaying noise. The trainer fits both to recorded hits.

use std::f32::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;
use serde::{Deserialize, Serialize};

use crate::dsp::{db_to_gain, dot};
use crate::hearing::hits::{BANDS, DRUM_RATE, place};

/// The number of points in each noise band's envelope. They lie closest together at the attack.
pub const TIMES: usize = 32;
/// A band at this level is silent.
pub const SILENT_DB: i8 = -80;
/// The samples in a loop of noise.
const LOOP: usize = 1 << 16;
/// The samples for which a mode keeps one frequency.
const STRIDE: usize = 16;

/// One mode of a skin, a shell or a cymbal.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Resonance {
    /// The frequency after the glide has settled.
    pub hz: f32,
    /// The decay rate, in nepers a second.
    pub decay: f32,
    /// `[share by which the frequency starts sharp, time constant in seconds]`. A struck skin is
    /// tighter at first.
    pub glide: [f32; 2],
    /// The amplitudes of `[cosine, sine]`.
    pub amplitudes: [f32; 2],
}

/// A hit of one strength, at unit level.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layer {
    /// The recorded level, relative to the drum's hardest hit.
    pub strength: f32,
    /// The length in samples at [`DRUM_RATE`].
    pub samples: usize,
    /// The resonant part of the sound.
    pub modes: Vec<Resonance>,
    /// The rest of the sound: for each band, an envelope of [`TIMES`] levels in decibels.
    pub noise: Vec<[i8; TIMES]>,
}

/// What a file in `models/kits` holds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KitModel {
    /// Who made the recordings, and under what licence.
    pub credits: Vec<String>,
    /// Each drum's layers, in the order of the pads.
    pub drums: Vec<Vec<Layer>>,
}

/// The sample index of the envelope point `time`, in a hit that is `samples` long.
pub fn time_sample(time: usize, samples: usize) -> usize {
    (samples as f32 * (time as f32 / (TIMES - 1) as f32).powf(2.3)) as usize + 8 * time
}

/// A band's share of the amplitude at a frequency. The squares add up to 1.
pub fn band_gain(band: usize, hz: f32) -> f32 {
    band_gain_among(BANDS, band, hz)
}

/// Like [`band_gain`], with this many bands over the same range.
pub fn band_gain_among(bands: usize, band: usize, hz: f32) -> f32 {
    (1.0 - (place_among(bands, hz) - band as f32).abs()).max(0.0).sqrt()
}

fn place_among(bands: usize, hz: f32) -> f32 {
    place(hz) * ((bands - 1) as f32 / (BANDS - 1) as f32)
}

impl Resonance {
    /// Calls `take` with each of `samples` and the mode's decaying phasor (cosine, sine) at that
    /// sample, until the mode has died away.
    pub fn trace<T>(&self, samples: &mut [T], mut take: impl FnMut(&mut T, Complex32)) {
        let (mut now, fall) = (Complex32::ONE, (-self.decay / DRUM_RATE as f32).exp());
        let (mut sharp, mut turn) = (self.glide[0], None);
        let eased = (-(STRIDE as f32) / (self.glide[1] * DRUM_RATE as f32)).exp();
        for stride in samples.chunks_mut(STRIDE) {
            turn.take_if(|_| sharp.abs() > 1e-4);
            let turn = *turn.get_or_insert_with(|| {
                Complex32::from_polar(fall, TAU * self.hz * (1.0 + sharp) / DRUM_RATE as f32)
            });
            for sample in stride {
                take(sample, now);
                now *= turn;
            }
            sharp *= eased;
            if now.norm_sqr() < 1e-8 {
                break;
            }
        }
    }
}

/// A loop of noise of unit RMS in each band.
pub struct Noises(pub(crate) Vec<Vec<f32>>);

impl Default for Noises {
    fn default() -> Self {
        Self::new(BANDS, LOOP)
    }
}

impl Noises {
    pub(crate) fn new(bands: usize, length: usize) -> Self {
        let (inverse, mut random) =
            (RealFftPlanner::new().plan_fft_inverse(length), Pcg32::seed_from_u64(0));
        let hz = |line: usize| line as f32 * DRUM_RATE as f32 / length as f32;
        let lines = Vec::from_iter(1..length / 2);
        let noise = |band: usize| {
            let [from, to] = [-1.0, 1.0].map(|side| {
                lines.partition_point(|&line| place_among(bands, hz(line)) < band as f32 + side)
            });
            let gains = Vec::from_iter(
                lines[from..to].iter().map(|&line| band_gain_among(bands, band, hz(line))),
            );
            let (mut spectrum, mut wave) = (inverse.make_input_vec(), inverse.make_output_vec());
            let scale = (2.0 * dot(&gains, &gains)).sqrt();
            for (line, gain) in spectrum[from + 1..].iter_mut().zip(gains) {
                *line = Complex32::from_polar(gain / scale, TAU * random.random::<f32>());
            }
            inverse.process(&mut spectrum, &mut wave).expect("both ends are empty");
            wave
        };
        Self((0..bands).map(noise).collect())
    }
}

impl Layer {
    /// The layer's sound at [`DRUM_RATE`].
    pub fn play(&self, noises: &Noises, seed: u64) -> Vec<f32> {
        let (mut wave, mut random) =
            (vec![0.0; time_sample(TIMES - 1, self.samples)], Pcg32::seed_from_u64(seed));
        for mode in &self.modes {
            let [cosine, sine] = mode.amplitudes;
            mode.trace(&mut wave, |sum, now| *sum += cosine * now.re + sine * now.im);
        }
        for (levels, noise) in self.noise.iter().zip(&noises.0) {
            let gains = levels.map(|db| if db > SILENT_DB { db_to_gain(db.into()) } else { 0.0 });
            let first = random.random_range(0..LOOP);
            for (time, &[from, to]) in
                gains.array_windows().enumerate().filter(|pair| *pair.1 != [0.0; 2])
            {
                let [start, end] = [time, time + 1].map(|time| time_sample(time, self.samples));
                let slope = (to - from) / (end - start) as f32;
                for (n, sum) in wave[start..end].iter_mut().enumerate() {
                    *sum += (from + slope * n as f32) * noise[(first + start + n) % LOOP];
                }
            }
        }
        let fade = wave.len() / 4;
        wave.iter_mut()
            .rev()
            .take(fade)
            .enumerate()
            .for_each(|(n, sample)| *sample *= n as f32 / fade as f32);
        wave
    }
}
