//! One drum's wave, and how it is read at any speed.

use std::sync::{Arc, LazyLock};

use crate::controls::Sample;
use crate::dsp::{dot, windowed_sinc};
use crate::hearing::hits::DRUM_RATE;

/// A hit's level is its RMS over this many samples at [`DRUM_RATE`].
pub const START: usize = 1500;
/// Up to this speed, only what lies above 20 kHz can alias, and a spline is enough.
const SPLINE_SPEED: f64 = 1.1;
/// The low-pass filter for higher speeds reaches this many output samples each way. Its table has
/// `STEPS` entries for each.
const REACH: usize = 6;
const STEPS: usize = 512;

static LOW_PASS: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let tap = |n: usize| windowed_sinc(n as f64 / STEPS as f64, 0.9, REACH as f64, 6.0) as f32;
    (0..REACH * STEPS).map(tap).collect()
});

/// A wave at unit level, in mono or in stereo.
pub(crate) struct Sound {
    wave: Vec<f32>,
    channels: usize,
    rate: u32,
}

impl Sound {
    /// A kit's mono hit at [`DRUM_RATE`].
    pub fn of_hit(wave: Vec<f32>) -> Arc<Self> {
        let start = &wave[..START.min(wave.len())];
        let power = dot(start, start) / START as f32;
        Self::at_unit_level(wave, 1, DRUM_RATE, power)
    }

    pub fn of_sample(sample: &Sample) -> Arc<Self> {
        let (_, rate, channels, _) = sample.parts();
        Self::of_any(sample.wave(), channels, rate)
    }

    /// A sample or a decoder's hit may swell, so its level is taken where it is loudest.
    pub fn of_any(wave: Vec<f32>, channels: usize, rate: u32) -> Arc<Self> {
        let span = channels * START * rate as usize / DRUM_RATE as usize;
        let parts =
            (0..wave.len()).step_by(span / 4).map(|at| &wave[at..wave.len().min(at + span)]);
        let power = parts.map(|part| dot(part, part)).fold(0.0, f32::max) / span as f32;
        Self::at_unit_level(wave, channels, rate, power)
    }

    fn at_unit_level(mut wave: Vec<f32>, channels: usize, rate: u32, power: f32) -> Arc<Self> {
        LazyLock::force(&LOW_PASS);
        let level = power.sqrt().max(1e-9);
        wave.iter_mut().for_each(|sample| *sample /= level);
        Arc::new(Self { wave, channels, rate })
    }

    /// A channel's sample in a frame. It is 0 outside the wave.
    fn at(&self, frame: isize, channel: usize) -> f32 {
        let index = (frame as usize).wrapping_mul(self.channels).wrapping_add(channel);
        self.wave.get(index).copied().unwrap_or(0.0)
    }

    /// Interpolates with a Catmull-Rom spline.
    fn spline(&self, place: f64, channel: usize) -> f32 {
        let (at, x) = (place as isize, place.fract() as f32);
        let [a, b, c, d] = [-1, 0, 1, 2].map(|n| self.at(at + n, channel));
        b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))
    }

    /// Interpolates without what lies above half the output's rate.
    fn filtered(&self, place: f64, speed: f64, channel: usize) -> f32 {
        let (table, reach, steps) = (&*LOW_PASS, REACH as f64 * speed, STEPS as f64 / speed);
        let tap = |n: isize| table.get(((n as f64 - place).abs() * steps) as usize).unwrap_or(&0.0);
        let frames = (place - reach) as isize..=(place + reach) as isize;
        frames.map(|n| tap(n) * self.at(n, channel)).sum::<f32>() / speed as f32
    }
}

/// A sound as it plays.
pub(super) struct Ringing {
    pub sound: Arc<Sound>,
    place: f64,
    speed: f64,
}

impl Ringing {
    pub fn new(sound: Arc<Sound>, semitones: f32, rate: u32) -> Self {
        let speed = f64::from((semitones / 12.0).exp2()) * f64::from(sound.rate) / f64::from(rate);
        Self { sound, place: 0.0, speed }
    }
}

impl Iterator for Ringing {
    type Item = [f32; 2];

    fn next(&mut self) -> Option<[f32; 2]> {
        let (sound, place, speed) = (&*self.sound, self.place, self.speed);
        if place as usize * sound.channels >= sound.wave.len() {
            return None;
        }
        self.place += speed;
        let read = |channel| match speed <= SPLINE_SPEED {
            true => sound.spline(place, channel),
            false => sound.filtered(place, speed, channel),
        };
        let left = read(0);
        Some([left, if sound.channels > 1 { read(1) } else { left }])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sound_that_is_sped_up_keeps_what_fits_and_does_not_alias() {
        let level = |hz: f32, semitones, rate| {
            let turn = std::f32::consts::TAU * hz / DRUM_RATE as f32;
            let sound = Sound::of_hit((0..8000u16).map(|n| (turn * f32::from(n)).sin()).collect());
            let frames = Ringing::new(sound, semitones, rate).skip(100).take(1000);
            (frames.map(|[left, _]| left * left).sum::<f32>() / 1e3).sqrt()
        };
        for (kept_hz, lost_hz, semitones, rate) in
            [(3e3, 12e3, 0.0, 16_000), (5e3, 17e3, 12.0, 48_000)]
        {
            assert!((level(kept_hz, semitones, rate) - 1.0).abs() < 0.03);
            assert!(level(lost_hz, semitones, rate) < 0.01);
        }
    }
}
