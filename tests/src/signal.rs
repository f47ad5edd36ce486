//! Test signals, and measures that owe nothing to the engine.

use std::f64::consts::TAU;
use std::ops::Range;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use timbrel_engine::audio::{AudioReader, downmix};

pub fn hz(pitch: f64) -> f64 {
    440.0 * ((pitch - 69.0) / 12.0).exp2()
}

/// In dB: 0 within `span`, with edges of 10 ms, and silence outside it.
pub fn during(span: Range<f64>, time_s: f64) -> f64 {
    20.0 * ((time_s - span.start).min(span.end - time_s) / 0.01).clamp(0.0, 1.0).log10()
}

/// The pitch of a legato line, with `each_s` for each key and 20 ms for each step.
pub fn legato(keys: &[u8], each_s: f64, time_s: f64) -> f64 {
    let step = |(n, pair): (u8, &[u8])| {
        let share = ((time_s - f64::from(n) * each_s) / 0.02 + 0.5).clamp(0.0, 1.0);
        share * (f64::from(pair[1]) - f64::from(pair[0]))
    };
    f64::from(keys[0]) + (1..).zip(keys.windows(2)).map(step).sum::<f64>()
}

#[derive(Clone, Copy)]
pub enum Pass {
    Low,
    Band,
    High,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Audio {
    pub rate: u32,
    pub channels: Vec<Vec<f32>>,
}

impl Audio {
    pub fn mono(rate: u32, samples: impl IntoIterator<Item = f32>) -> Self {
        Self { rate, channels: vec![samples.into_iter().collect()] }
    }

    /// Notes of `(Hz, seconds)` with up to `harmonics`, peaking near `level`.
    /// 0 Hz is a rest.
    pub fn notes(rate: u32, level: f64, harmonics: u8, notes: &[(f64, f64)]) -> Self {
        let note = |&(hz, seconds): &(f64, f64)| {
            (0..(seconds * f64::from(rate)).round() as u32).map(move |n| {
                let time = f64::from(n) / f64::from(rate);
                let edges = (time.min(seconds - time) / 0.01).min(1.0);
                let wave = (1..=harmonics).map(f64::from).map(|k| (TAU * k * hz * time).sin() / k);
                (0.6 * level * edges * wave.sum::<f64>()) as f32
            })
        };
        Self::mono(rate, notes.iter().flat_map(note))
    }

    /// A voice at 48 kHz whose MIDI pitch and level in dB follow `curves` over time.
    pub fn sung(seconds: f64, curves: impl Fn(f64) -> (f64, f64)) -> Self {
        let mut phase = 0.0;
        let sample = |n: u32| {
            let (pitch, level_db) = curves(f64::from(n) / 48e3);
            phase = (phase + hz(pitch) / 48e3).fract();
            let wave = (1..=10).map(f64::from).map(|k| (TAU * k * phase).sin() * k.powf(-1.3));
            (0.08 * 10f64.powf(level_db / 20.0) * wave.sum::<f64>()) as f32
        };
        Self::mono(48_000, (0..(48e3 * seconds) as u32).map(sample))
    }

    /// 1.3 s of a low voice, sounding from its first sample.
    pub fn phrase(rate: u32) -> Self {
        Self::notes(rate, 0.2, 10, &[(131.0, 0.4), (165.0, 0.3), (0.0, 0.2), (147.0, 0.4)])
    }

    /// A knock on a table, for a fifth of a second.
    pub fn tap(rate: u32) -> Self {
        let sample = |time_s: f64| 0.5 * (-60.0 * time_s).exp() * (TAU * 170.0 * time_s).cos();
        Self::mono(rate, (0..rate / 5).map(|n| sample(f64::from(n) / f64::from(rate)) as f32))
    }

    /// Noise at 48 kHz through resonances of `(Hz, width in Hz)`, at this RMS level.
    pub fn resonant_noise(
        seconds: f64,
        level_db: f64,
        resonances: &[(f64, f64)],
        seed: u64,
    ) -> Self {
        let mut random = Pcg32::seed_from_u64(seed);
        let white = (0..(48e3 * seconds) as usize).map(|_| random.random::<f32>() - 0.5);
        let white = Self::mono(48_000, white);
        let band =
            |&(hz, width_hz): &(f64, f64)| white.clone().filtered(Pass::Band, hz, hz / width_hz);
        let sum = resonances.iter().map(band).reduce(|sum, band| sum.plus(&band, 0.0)).unwrap();
        let gain_db = level_db - sum.level_db(0.0..seconds);
        sum.scaled(gain_db)
    }

    /// Through a two-pole filter.
    pub fn filtered(mut self, pass: Pass, hz: f64, q: f64) -> Self {
        let g = (TAU / 2.0 * hz / f64::from(self.rate)).tan();
        for channel in &mut self.channels {
            let mut state = [0.0; 2];
            for sample in channel {
                let high = (f64::from(*sample) - (g + 1.0 / q) * state[0] - state[1])
                    / (1.0 + g * (g + 1.0 / q));
                let band = g * high + state[0];
                let low = g * band + state[1];
                state = [band + g * high, low + g * band];
                *sample = [low, band / q, high][pass as usize] as f32;
            }
        }
        self
    }

    pub fn scaled(mut self, gain_db: f64) -> Self {
        self.channels.iter_mut().flatten().for_each(|x| *x *= 10f64.powf(gain_db / 20.0) as f32);
        self
    }

    /// With `other` mixed in from this time on, as far as there is room.
    pub fn plus(mut self, other: &Self, from_s: f64) -> Self {
        let first = (from_s * f64::from(self.rate)) as usize;
        for channel in &mut self.channels {
            channel[first..].iter_mut().zip(&other.channels[0]).for_each(|(sum, x)| *sum += x);
        }
        self
    }

    pub fn peak(&self) -> f32 {
        self.channels.iter().flatten().map(|x| x.abs()).max_by(f32::total_cmp).unwrap()
    }

    /// Adds a right channel at half the level.
    pub fn stereo(mut self) -> Self {
        self.channels.push(self.channels[0].iter().map(|x| x / 2.0).collect());
        self
    }

    pub fn frames(&self) -> usize {
        self.channels[0].len()
    }

    /// The first channel between two times.
    pub fn span(&self, seconds: Range<f64>) -> &[f32] {
        let at = |s: f64| (s * f64::from(self.rate)) as usize;
        &self.channels[0][at(seconds.start)..at(seconds.end)]
    }

    pub fn level_db(&self, seconds: Range<f64>) -> f64 {
        let span = self.span(seconds);
        10.0 * (span.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / span.len() as f64).log10()
    }

    /// The power at one frequency, through a Hann window.
    pub fn power(&self, seconds: Range<f64>, hz: f64) -> f64 {
        let span = self.span(seconds);
        // The window and the wave are turned step by step, as their sines would take most of a test.
        let turn =
            |[re, im]: [f64; 2], (sin, cos): (f64, f64)| [re * cos - im * sin, re * sin + im * cos];
        let steps =
            [1.0 / span.len() as f64, hz / f64::from(self.rate)].map(|it| (TAU * it).sin_cos());
        let (mut window, mut wave, mut re, mut im) = ([1.0, 0.0], [1.0, 0.0], 0.0, 0.0);
        for &x in span {
            let x = f64::from(x) * (1.0 - window[0]);
            (re, im) = (re + x * wave[0], im + x * wave[1]);
            (window, wave) = (turn(window, steps[0]), turn(wave, steps[1]));
        }
        2.0 * (re * re + im * im) / (span.len() as f64).powi(2)
    }

    /// The share of the power that each of the first 20 harmonics of `hz` holds.
    pub fn harmonic_shares(&self, seconds: Range<f64>, hz: f64) -> Vec<f64> {
        let all = 10f64.powf(self.level_db(seconds.clone()) / 10.0);
        let harmonics =
            (1..=20).map(|k| f64::from(k) * hz).filter(|&hz| hz < f64::from(self.rate / 2));
        harmonics.map(|hz| self.power(seconds.clone(), hz) / all).collect()
    }

    /// Whether this is a note at `hz`: its harmonics hold most of the power,
    /// and the odd ones a fair part, so it is not the octave above.
    pub fn plays(&self, seconds: Range<f64>, hz: f64) -> bool {
        let shares = self.harmonic_shares(seconds, hz);
        shares.iter().sum::<f64>() > 0.8 && shares.iter().step_by(2).sum::<f64>() > 0.05
    }

    /// The strongest frequency within a semitone of `hz`, in cents from it.
    pub fn cents_from(&self, seconds: Range<f64>, hz: f64) -> i32 {
        let power =
            |cents: i32| self.power(seconds.clone(), hz * (f64::from(cents) / 1200.0).exp2());
        (-100..=100).step_by(2).map(|c| (c, power(c))).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
    }

    /// The MIDI pitch within three semitones of `key`, by several harmonics, since a body can cancel any one.
    pub fn pitch(&self, seconds: Range<f64>, key: u8) -> f64 {
        let strength = |pitch: f64| -> f64 {
            (1..=5).map(|k| self.power(seconds.clone(), f64::from(k) * hz(pitch)).sqrt()).sum()
        };
        let tried = (-60..=60).map(|n| f64::from(key) + 0.05 * f64::from(n));
        tried.map(|pitch| (pitch, strength(pitch))).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
    }

    /// The largest third difference: energy where no note has any business.
    pub fn click(&self, seconds: Range<f64>) -> f32 {
        let third = |x: &[f32]| (x[0] - 3.0 * x[1] + 3.0 * x[2] - x[3]).abs();
        self.span(seconds).windows(4).map(third).fold(0.0, f32::max)
    }

    /// The largest difference from audio of the same shape. NaN counts as huge.
    pub fn distance(&self, other: &Self) -> f32 {
        let shape = |audio: &Self| (audio.rate, audio.channels.len(), audio.frames());
        assert_eq!(shape(self), shape(other));
        let pairs = self.channels.iter().flatten().zip(other.channels.iter().flatten());
        pairs.map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp).unwrap()
    }

    pub fn write(&self, path: &Path) {
        let spec = hound::WavSpec {
            channels: self.channels.len() as u16,
            sample_rate: self.rate,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let mut wav = hound::WavWriter::create(path, spec).unwrap();
        for n in 0..self.frames() {
            self.channels.iter().for_each(|channel| wav.write_sample(channel[n]).unwrap());
        }
        wav.finalize().unwrap();
    }

    /// A recording in any format, in mono.
    pub fn downmixed(path: &Path) -> Self {
        let (mut reader, mut wave) = (AudioReader::open(path).unwrap(), Vec::new());
        let (rate, channels) = (reader.rate(), reader.channels());
        while let Some(block) = reader.next_block().unwrap() {
            wave.extend(block.chunks(channels).map(downmix));
        }
        Self::mono(rate, wave)
    }

    pub fn read(path: &Path) -> Self {
        let wav = hound::WavReader::open(path).unwrap();
        let (rate, width) = (wav.spec().sample_rate, usize::from(wav.spec().channels));
        let full = 2f32.powi(i32::from(wav.spec().bits_per_sample) - 1);
        let samples: Vec<f32> = match wav.spec().sample_format {
            hound::SampleFormat::Float => wav.into_samples().map(Result::unwrap).collect(),
            hound::SampleFormat::Int => {
                wav.into_samples::<i32>().map(|x| x.unwrap() as f32 / full).collect()
            }
        };
        let channel = |c| samples.iter().skip(c).step_by(width).copied().collect();
        Self { rate, channels: (0..width).map(channel).collect() }
    }
}
