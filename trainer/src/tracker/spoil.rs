//! What rooms, microphones and preamplifiers do to a lesson.

use std::f32::consts::TAU;

use super::lesson::{Label, Lesson, RATE};
use crate::dice::Dice;

const ECHOES: usize = 48;

pub fn spoil(lesson: &mut Lesson, dice: &mut Dice) {
    let power = lesson.audio.iter().map(|x| x * x).sum::<f32>() / lesson.audio.len() as f32;
    lesson.audio.iter_mut().for_each(|x| *x /= power.sqrt().max(1e-9));
    if dice.chance(0.6) {
        add_room(lesson, dice);
    }
    let audio = &mut lesson.audio;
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

fn add_room(lesson: &mut Lesson, dice: &mut Dice) {
    let (dry, decay_s) = (lesson.audio.clone(), dice.scale(0.008, 0.08));
    let gain = dice.scale(0.02, 0.5) * (6.0 / ECHOES as f32).sqrt();
    for _ in 0..ECHOES {
        let late = dice.between(0.0, 3.0);
        let gain = gain * (-late).exp() * dice.noise();
        let echoed = lesson.audio.iter_mut().skip(20 + (late * decay_s * RATE) as usize);
        echoed.zip(&dry).for_each(|(sum, x)| *sum += gain * x);
    }
    // A note's echo is pitched, yet nobody is playing it.
    let mut ringing = 0;
    for label in &mut lesson.labels {
        match label {
            Label::Hz(_) => ringing = (3.0 * decay_s * RATE) as usize,
            _ if ringing > 0 => (*label, ringing) = (Label::Unknown, ringing - 1),
            _ => {}
        }
    }
}
