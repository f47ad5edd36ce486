//! Breaths and whispers: noise through a vowel's formants, which ring much as a note does.

use super::lesson::{LENGTH, Label, Lesson, TRACKER_RATE};
use super::resonator::{FORMANTS_HZ, Resonator};
use crate::random::Random;

/// The samples over which the original audio fades out before a breath, and back in after it.
const FADE: f32 = 80.0;

/// Replaces a stretch of the training example with a breath.
pub fn interrupt(lesson: &mut Lesson, random: &mut Random) {
    let length = (TRACKER_RATE * random.scale(0.12, 1.0)) as usize;
    let first = random.index(LENGTH - length);
    let (breath, swell) = (noise(length, random), TRACKER_RATE * random.scale(0.002, 0.15));
    let gain = random.scale(0.05, 1.0) * rms(&lesson.audio) / rms(&breath);
    for (n, sample) in breath.into_iter().enumerate() {
        let inside = n.min(length - 1 - n) as f32;
        let (audio, label) = (&mut lesson.audio[first + n], &mut lesson.labels[first + n]);
        *audio =
            *audio * (1.0 - inside / FADE).max(0.0) + gain * sample * (inside / swell).min(1.0);
        *label = if inside < FADE { Label::Unknown } else { Label::NoNote };
    }
}

fn noise(length: usize, random: &mut Random) -> Vec<f32> {
    let (width_hz, in_series) = (random.scale(45.0, 220.0), random.chance(0.5));
    let (count, tilt) = (1 + random.index(FORMANTS_HZ.len()), random.scale(0.05, 1.0));
    let formant = |&(least, most): &(f32, f32)| {
        let (hz, mut resonator) = (random.scale(least, most), Resonator::default());
        resonator.tune(hz, width_hz * random.scale(0.8, 1.3) * (1.0 + hz / 3000.0));
        (resonator, random.scale(0.2, 1.0) / hz)
    };
    let (mut formants, mut dark) = (Vec::from_iter(FORMANTS_HZ[..count].iter().map(formant)), 0.0);
    let mut last = 0.0;
    let sample = |_| {
        let white = random.noise();
        dark += tilt * (white - dark);
        if in_series {
            return formants.iter_mut().fold(dark, |x, (formant, _)| formant.step(x));
        }
        // Differentiating removes the lows, which turns each resonator into a band-pass filter.
        let slope = dark - std::mem::replace(&mut last, dark);
        formants.iter_mut().map(|(formant, gain)| *gain * formant.step(slope)).sum()
    };
    (0..length).map(sample).collect()
}

fn rms(audio: &[f32]) -> f32 {
    (audio.iter().map(|x| x * x).sum::<f32>() / audio.len() as f32).sqrt().max(1e-9)
}
