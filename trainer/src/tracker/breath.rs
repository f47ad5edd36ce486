//! Breaths and whispers: noise through a vowel's formants, which ring much as a note does.

use super::lesson::{LENGTH, Label, Lesson, RATE};
use super::resonator::{FORMANTS_HZ, Resonator};
use crate::dice::Dice;

/// The samples in which the lesson gives way, and comes back.
const FADE: f32 = 80.0;

/// Puts a breath in place of a stretch of `lesson`.
pub fn interrupt(lesson: &mut Lesson, dice: &mut Dice) {
    let length = (RATE * dice.scale(0.12, 1.0)) as usize;
    let first = dice.index(LENGTH - length);
    let (breath, swell) = (noise(length, dice), RATE * dice.scale(0.002, 0.15));
    let gain = dice.scale(0.05, 1.0) * rms(&lesson.audio) / rms(&breath);
    for (n, sample) in breath.into_iter().enumerate() {
        let inside = n.min(length - 1 - n) as f32;
        let (audio, label) = (&mut lesson.audio[first + n], &mut lesson.labels[first + n]);
        *audio =
            *audio * (1.0 - inside / FADE).max(0.0) + gain * sample * (inside / swell).min(1.0);
        *label = if inside < FADE { Label::Unknown } else { Label::NoNote };
    }
}

fn noise(length: usize, dice: &mut Dice) -> Vec<f32> {
    let (width_hz, in_series) = (dice.scale(45.0, 220.0), dice.chance(0.5));
    let (count, tilt) = (1 + dice.index(FORMANTS_HZ.len()), dice.scale(0.05, 1.0));
    let formant = |&(least, most): &(f32, f32)| {
        let (hz, mut resonator) = (dice.scale(least, most), Resonator::default());
        resonator.tune(hz, width_hz * dice.scale(0.8, 1.3) * (1.0 + hz / 3000.0));
        (resonator, dice.scale(0.2, 1.0) / hz)
    };
    let (mut formants, mut dark) = (Vec::from_iter(FORMANTS_HZ[..count].iter().map(formant)), 0.0);
    let mut last = 0.0;
    let sample = |_| {
        let white = dice.noise();
        dark += tilt * (white - dark);
        if in_series {
            return formants.iter_mut().fold(dark, |x, (formant, _)| formant.step(x));
        }
        // The slope has no lows, which makes each resonance a band of its own.
        let slope = dark - std::mem::replace(&mut last, dark);
        formants.iter_mut().map(|(formant, gain)| *gain * formant.step(slope)).sum()
    };
    (0..length).map(sample).collect()
}

fn rms(audio: &[f32]) -> f32 {
    (audio.iter().map(|x| x * x).sum::<f32>() / audio.len() as f32).sqrt().max(1e-9)
}
