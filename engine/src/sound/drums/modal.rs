//! A drum as its ringing modes and its dying noise. The trainer fits both to recorded hits.

use std::f32::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;
use serde::{Deserialize, Serialize};

use crate::dsp::{db_to_gain, dot};
use crate::hearing::hits::{BANDS, RATE, place};

/// The times at which each band of noise has a level. They lie closest together at the attack.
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
    /// Where it settles.
    pub hz: f32,
    /// In nepers a second.
    pub decay: f32,
    /// A struck skin is tighter: the share by which it starts sharp, and the time constant of that.
    pub glide: [f32; 2],
    /// Its cosine's and its sine's.
    pub amplitudes: [f32; 2],
}

/// A hit of one strength, at unit level.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layer {
    /// Its level as it was recorded, against the drum's hardest hit.
    pub strength: f32,
    /// Its length at [`RATE`].
    pub samples: usize,
    /// What rings.
    pub modes: Vec<Resonance>,
    /// The rest: for each band, the decibels at each of [`TIMES`].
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

/// The sample of one of [`TIMES`], in a hit of this length.
pub fn time_sample(time: usize, samples: usize) -> usize {
    (samples as f32 * (time as f32 / (TIMES - 1) as f32).powf(2.3)) as usize + 8 * time
}

/// A band's share of the amplitude at a frequency. The squares add up to 1.
pub fn band_gain(band: usize, hz: f32) -> f32 {
    (1.0 - (place(hz) - band as f32).abs()).max(0.0).sqrt()
}

impl Resonance {
    /// Gives each of `samples` with the mode's cosine and sine there, until it has died away.
    pub fn trace<T>(&self, samples: &mut [T], mut take: impl FnMut(&mut T, Complex32)) {
        let (mut now, fall) = (Complex32::ONE, (-self.decay / RATE as f32).exp());
        let (mut sharp, mut turn) = (self.glide[0], None);
        let eased = (-(STRIDE as f32) / (self.glide[1] * RATE as f32)).exp();
        for stride in samples.chunks_mut(STRIDE) {
            turn.take_if(|_| sharp.abs() > 1e-4);
            let turn = *turn.get_or_insert_with(|| {
                Complex32::from_polar(fall, TAU * self.hz * (1.0 + sharp) / RATE as f32)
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
pub struct Noises(Vec<Vec<f32>>);

impl Default for Noises {
    fn default() -> Self {
        let (inverse, mut random) =
            (RealFftPlanner::new().plan_fft_inverse(LOOP), Pcg32::seed_from_u64(0));
        let hz = |line: usize| line as f32 * RATE as f32 / LOOP as f32;
        let lines = Vec::from_iter(1..LOOP / 2);
        let noise = |band: usize| {
            let [from, to] = [-1.0, 1.0]
                .map(|side| lines.partition_point(|&line| place(hz(line)) < band as f32 + side));
            let gains =
                Vec::from_iter(lines[from..to].iter().map(|&line| band_gain(band, hz(line))));
            let (mut spectrum, mut wave) = (inverse.make_input_vec(), inverse.make_output_vec());
            let scale = (2.0 * dot(&gains, &gains)).sqrt();
            for (line, gain) in spectrum[from + 1..].iter_mut().zip(gains) {
                *line = Complex32::from_polar(gain / scale, TAU * random.random::<f32>());
            }
            inverse.process(&mut spectrum, &mut wave).expect("both ends are empty");
            wave
        };
        Self((0..BANDS).map(noise).collect())
    }
}

impl Layer {
    /// Its sound at [`RATE`].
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
