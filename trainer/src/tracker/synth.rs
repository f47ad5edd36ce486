//! A synthesiser, mostly in the bass. Where its harmonics stop short, the wave ripples at the
//! last one's pitch for most of each long period.

use std::f32::consts::TAU;

use super::lesson::{LENGTH, Label, Lesson, RATE};
use crate::dice::Dice;

/// The points in a period of the wave.
const TABLE: usize = 2048;

pub fn play(dice: &mut Dice) -> Lesson {
    let centre_hz = if dice.chance(0.7) { dice.scale(28.0, 75.0) } else { dice.scale(75.0, 900.0) };
    let (table, mut lesson) = (wave(centre_hz, dice), Lesson::default());
    let (fade, decay_s) = (RATE * dice.scale(0.001, 0.03), dice.scale(0.25, 20.0));
    let mut phase = 0.0f32;
    while lesson.audio.len() < LENGTH {
        let is_legato = dice.chance(0.3);
        if !is_legato {
            let end = lesson.audio.len() + (RATE * dice.scale(0.01, 0.2)) as usize;
            lesson.audio.resize(end, 0.0);
            lesson.labels.resize(end, Label::NoNote);
        }
        let (hz, length) = (centre_hz * dice.scale(0.75, 1.33), RATE * dice.scale(0.15, 0.8));
        for n in (0..length as usize).map(|n| n as f32) {
            let presence = if is_legato { 1.0 } else { (n.min(length - n) / fade).min(1.0) };
            let place = phase * TABLE as f32;
            let [early, late] = [0, 1].map(|next| table[(place as usize + next) % TABLE]);
            let level = presence * (-n / RATE / decay_s).exp();
            lesson.audio.push(level * (early + (late - early) * place.fract()));
            lesson.labels.push(if presence > 0.05 { Label::Hz(hz) } else { Label::Unknown });
            phase = (phase + hz / RATE).fract();
        }
    }
    lesson.audio.truncate(LENGTH);
    lesson.labels.truncate(LENGTH);
    lesson
}

fn wave(hz: f32, dice: &mut Dice) -> Vec<f32> {
    let harmonics = dice.scale(1.0, 80.0).min(0.35 * RATE / hz) as usize;
    let (slope, in_step) = (dice.between(0.3, 2.0), dice.chance(0.6));
    let (even, uneven) =
        (if dice.chance(0.2) { 0.0 } else { 1.0 }, dice.between(-1.0, 1.0).max(0.0));
    let mut table = vec![0.0; TABLE];
    for k in 1..=harmonics {
        let level = (k as f32).powf(-slope) * (uneven * dice.noise()).exp();
        let (level, start) =
            (if k % 2 == 0 { even * level } else { level }, dice.between(0.0, TAU));
        for (n, sum) in table.iter_mut().enumerate() {
            let angle = TAU * (k * n % TABLE) as f32 / TABLE as f32;
            *sum += level * (if in_step { angle } else { angle + start }).sin();
        }
    }
    table
}
