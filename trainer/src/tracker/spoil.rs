//! Degrades a training example as rooms, microphones and preamplifiers would.

use std::f32::consts::TAU;

use super::lesson::{Label, Lesson, TRACKER_RATE};
use crate::random::Random;

const ECHOES: usize = 48;

pub fn spoil(lesson: &mut Lesson, random: &mut Random) {
    normalise(&mut lesson.audio);
    if random.chance(0.6) {
        // A note's echo is pitched, yet nobody is playing it, so its label is unknown.
        let (echoes, mut ringing) = (add_echoes(&mut lesson.audio, random), 0);
        for label in &mut lesson.labels {
            match label {
                Label::Hz(_) => ringing = echoes,
                _ if ringing > 0 => (*label, ringing) = (Label::Unknown, ringing - 1),
                _ => {}
            }
        }
    }
    record(&mut lesson.audio, random);
}

/// Brings the RMS to 1.
pub fn normalise(audio: &mut [f32]) {
    let power = audio.iter().map(|x| x * x).sum::<f32>() / audio.len() as f32;
    let gain = 1.0 / power.sqrt().max(1e-9);
    audio.iter_mut().for_each(|x| *x *= gain);
}

/// Imitates a microphone and its preamplifier. `audio` must be at unit level.
pub fn record(audio: &mut [f32], random: &mut Random) {
    if random.chance(0.1) {
        let ceiling = random.scale(0.7, 3.0);
        audio.iter_mut().for_each(|x| *x = x.clamp(-ceiling, ceiling));
    }
    if random.chance(0.95) {
        // Add noise, coloured anywhere from a rumble to a hiss.
        let (corner_hz, level) = (random.scale(15.0, 12_000.0), random.scale(0.001, 0.3));
        let (step, mut low) = (low_pass_step(corner_hz), 0.0);
        for sample in audio.iter_mut() {
            low += step * (random.noise() - low);
            *sample += level * low * ((2.0 - step) / step).sqrt();
        }
    }
    for _ in 0..2 {
        // A shelf: a thin microphone, or a boomy one.
        let (step, mut low) = (low_pass_step(random.scale(60.0, 2000.0)), 0.0);
        let gain = random.scale(0.15, 3.0) - 1.0;
        for sample in audio.iter_mut() {
            low += step * (*sample - low);
            *sample += gain * low;
        }
    }
    if random.chance(0.12) {
        cut_lows(audio, random);
    }
    let level = random.scale(0.001, 0.3) * if random.chance(0.5) { 1.0 } else { -1.0 };
    audio.iter_mut().for_each(|x| *x *= level);
}

/// A high-pass filter, like that of a telephone or a small loudspeaker.
fn cut_lows(audio: &mut [f32], random: &mut Random) {
    let turn = 2.0 * (0.5 * TAU * random.scale(200.0, 400.0) / TRACKER_RATE).sin();
    for _ in 0..1 + random.index(3) {
        let (mut low, mut band) = (0.0, 0.0);
        for sample in audio.iter_mut() {
            low += turn * band;
            *sample -= low + 1.2 * band;
            band += turn * *sample;
        }
    }
}

fn low_pass_step(hz: f32) -> f32 {
    1.0 - (-TAU * hz / TRACKER_RATE).exp()
}

/// Adds a small room's echoes. Returns how many samples they last.
pub fn add_echoes(audio: &mut [f32], random: &mut Random) -> usize {
    let (dry, decay_s) = (audio.to_vec(), random.scale(0.008, 0.08));
    let gain = random.scale(0.02, 0.5) * (6.0 / ECHOES as f32).sqrt();
    for _ in 0..ECHOES {
        let late = random.between(0.0, 3.0);
        let gain = gain * (-late).exp() * random.noise();
        let echoed = audio.iter_mut().skip(20 + (late * decay_s * TRACKER_RATE) as usize);
        echoed.zip(&dry).for_each(|(sum, x)| *sum += gain * x);
    }
    (3.0 * decay_s * TRACKER_RATE) as usize
}
