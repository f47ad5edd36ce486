//! What rooms, microphones and preamplifiers do to a lesson.

use std::f32::consts::TAU;

use super::lesson::{Label, Lesson, RATE};
use crate::dice::Dice;

const ECHOES: usize = 48;

pub fn spoil(lesson: &mut Lesson, dice: &mut Dice) {
    normalise(&mut lesson.audio);
    if dice.chance(0.6) {
        // A note's echo is pitched, yet nobody is playing it.
        let (echoes, mut ringing) = (add_echoes(&mut lesson.audio, dice), 0);
        for label in &mut lesson.labels {
            match label {
                Label::Hz(_) => ringing = echoes,
                _ if ringing > 0 => (*label, ringing) = (Label::Unknown, ringing - 1),
                _ => {}
            }
        }
    }
    record(&mut lesson.audio, dice);
}

/// Brings the RMS to 1.
pub fn normalise(audio: &mut [f32]) {
    let power = audio.iter().map(|x| x * x).sum::<f32>() / audio.len() as f32;
    let gain = 1.0 / power.sqrt().max(1e-9);
    audio.iter_mut().for_each(|x| *x *= gain);
}

/// A microphone and its preamplifier, for a sound of unit level.
pub fn record(audio: &mut [f32], dice: &mut Dice) {
    if dice.chance(0.1) {
        let ceiling = dice.scale(0.7, 3.0);
        audio.iter_mut().for_each(|x| *x = x.clamp(-ceiling, ceiling));
    }
    if dice.chance(0.95) {
        // From a rumble to a hiss.
        let (corner_hz, level) = (dice.scale(15.0, 12_000.0), dice.scale(0.001, 0.3));
        let (step, mut low) = (low_pass_step(corner_hz), 0.0);
        for sample in audio.iter_mut() {
            low += step * (dice.noise() - low);
            *sample += level * low * ((2.0 - step) / step).sqrt();
        }
    }
    for _ in 0..2 {
        // A shelf: a thin microphone, or a boomy one.
        let (step, mut low) = (low_pass_step(dice.scale(60.0, 2000.0)), 0.0);
        let gain = dice.scale(0.15, 3.0) - 1.0;
        for sample in audio.iter_mut() {
            low += step * (*sample - low);
            *sample += gain * low;
        }
    }
    if dice.chance(0.12) {
        cut_lows(audio, dice);
    }
    let level = dice.scale(0.001, 0.3) * if dice.chance(0.5) { 1.0 } else { -1.0 };
    audio.iter_mut().for_each(|x| *x *= level);
}

/// A telephone, or a small loudspeaker.
fn cut_lows(audio: &mut [f32], dice: &mut Dice) {
    let turn = 2.0 * (0.5 * TAU * dice.scale(200.0, 400.0) / RATE).sin();
    for _ in 0..1 + dice.index(3) {
        let (mut low, mut band) = (0.0, 0.0);
        for sample in audio.iter_mut() {
            low += turn * band;
            *sample -= low + 1.2 * band;
            band += turn * *sample;
        }
    }
}

fn low_pass_step(hz: f32) -> f32 {
    1.0 - (-TAU * hz / RATE).exp()
}

/// A small room. Gives the samples for which its echoes last.
pub fn add_echoes(audio: &mut [f32], dice: &mut Dice) -> usize {
    let (dry, decay_s) = (audio.to_vec(), dice.scale(0.008, 0.08));
    let gain = dice.scale(0.02, 0.5) * (6.0 / ECHOES as f32).sqrt();
    for _ in 0..ECHOES {
        let late = dice.between(0.0, 3.0);
        let gain = gain * (-late).exp() * dice.noise();
        let echoed = audio.iter_mut().skip(20 + (late * decay_s * RATE) as usize);
        echoed.zip(&dry).for_each(|(sum, x)| *sum += gain * x);
    }
    (3.0 * decay_s * RATE) as usize
}
