//! Synthesiser tones, mostly in the bass. When the harmonics end abruptly, the wave ripples at the
//! top harmonic's frequency for most of each long period.

use std::f32::consts::TAU;

use super::lesson::{LENGTH, Label, Lesson, TRACKER_RATE};
use crate::random::Random;

/// The points in a period of the wave.
const TABLE: usize = 2048;

pub fn play(random: &mut Random) -> Lesson {
    let centre_hz =
        if random.chance(0.7) { random.scale(28.0, 75.0) } else { random.scale(75.0, 900.0) };
    let (table, mut lesson) = (wave(centre_hz, random), Lesson::default());
    let (fade, decay_s) = (TRACKER_RATE * random.scale(0.001, 0.03), random.scale(0.25, 20.0));
    let mut phase = 0.0f32;
    while lesson.audio.len() < LENGTH {
        let is_legato = random.chance(0.3);
        if !is_legato {
            let end = lesson.audio.len() + (TRACKER_RATE * random.scale(0.01, 0.2)) as usize;
            lesson.audio.resize(end, 0.0);
            lesson.labels.resize(end, Label::NoNote);
        }
        let (hz, length) =
            (centre_hz * random.scale(0.75, 1.33), TRACKER_RATE * random.scale(0.15, 0.8));
        for n in (0..length as usize).map(|n| n as f32) {
            let presence = if is_legato { 1.0 } else { (n.min(length - n) / fade).min(1.0) };
            let place = phase * TABLE as f32;
            let [early, late] = [0, 1].map(|next| table[(place as usize + next) % TABLE]);
            let level = presence * (-n / TRACKER_RATE / decay_s).exp();
            lesson.audio.push(level * (early + (late - early) * place.fract()));
            lesson.labels.push(if presence > 0.05 { Label::Hz(hz) } else { Label::Unknown });
            phase = (phase + hz / TRACKER_RATE).fract();
        }
    }
    lesson.audio.truncate(LENGTH);
    lesson.labels.truncate(LENGTH);
    lesson
}

fn wave(hz: f32, random: &mut Random) -> Vec<f32> {
    let harmonics = random.scale(1.0, 80.0).min(0.35 * TRACKER_RATE / hz) as usize;
    let (slope, in_step) = (random.between(0.3, 2.0), random.chance(0.6));
    let (even, uneven) =
        (if random.chance(0.2) { 0.0 } else { 1.0 }, random.between(-1.0, 1.0).max(0.0));
    let mut table = vec![0.0; TABLE];
    for k in 1..=harmonics {
        let level = (k as f32).powf(-slope) * (uneven * random.noise()).exp();
        let (level, start) =
            (if k % 2 == 0 { even * level } else { level }, random.between(0.0, TAU));
        for (n, sum) in table.iter_mut().enumerate() {
            let angle = TAU * (k * n % TABLE) as f32 / TABLE as f32;
            *sum += level * (if in_step { angle } else { angle + start }).sin();
        }
    }
    table
}
