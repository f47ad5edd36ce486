//! Random singing, speech and whistling: a glottal pulse through moving formants.

use std::f32::consts::TAU;

use super::lesson::{LENGTH, Label, Lesson, TRACKER_RATE};
use super::resonator::{FORMANTS_HZ, Resonator};
use crate::random::Random;

/// Points of the pulse that are averaged for each sample, against aliasing.
const OVERSAMPLING: usize = 4;
/// Shares of the voice's full level: (below which the label is unknown, below which it is no note).
const FADED: (f32, f32) = (0.03, 0.01);

/// One vowel, consonant or rest.
#[derive(Clone, Copy)]
struct Sound {
    samples: usize,
    octaves: f32,
    voice: f32,
    hiss: f32,
    hiss_band: (f32, f32),
    /// Noise from the glottis, which goes through the formants: "h", or the puff after "k".
    aspiration: f32,
    formants_hz: [f32; 4],
    /// One-pole smoothing coefficients per sample: `glide` for the pitch, and `attack`
    /// for the level.
    glide: f32,
    attack: f32,
}

fn per_sample(seconds: f32) -> f32 {
    1.0 / (seconds * TRACKER_RATE)
}

fn next_sound(last_octaves: f32, after_vowel: bool, random: &mut Random) -> Sound {
    let leap = if random.chance(0.2) { 1.05 } else { 0.3 };
    let mut sound = Sound {
        samples: (TRACKER_RATE * random.scale(0.06, 0.45)) as usize,
        octaves: 0.9 * last_octaves + random.between(-leap, leap),
        voice: random.scale(0.25, 1.0),
        hiss: 0.0,
        aspiration: 0.0,
        hiss_band: (random.scale(400.0, 7000.0), random.scale(250.0, 3000.0)),
        formants_hz: FORMANTS_HZ.map(|(least, most)| random.scale(least, most)),
        glide: per_sample(random.scale(0.003, 0.035)),
        attack: per_sample(random.scale(0.001, 0.02)),
    };
    if random.chance(if after_vowel { 0.7 } else { 0.15 }) {
        sound.samples = (TRACKER_RATE * random.scale(0.025, 0.25)) as usize;
        if random.chance(0.4) {
            // "m", "b" or "z": the voice goes on, weaker, darker and lower.
            sound.octaves = last_octaves - random.between(0.0, 0.25);
            sound.voice = random.scale(0.06, 0.5);
            sound.formants_hz[0] = random.scale(180.0, 350.0);
            sound.hiss =
                if random.chance(0.4) { sound.voice * random.scale(0.05, 0.7) } else { 0.0 };
        } else {
            sound.octaves = last_octaves + random.between(-0.3, 0.2);
            sound.voice = 0.0;
            sound.hiss = if random.chance(0.6) { random.scale(0.01, 0.7) } else { 0.0 };
            sound.aspiration = if random.chance(0.4) { random.scale(0.003, 0.12) } else { 0.0 };
            sound.attack = per_sample(random.scale(0.002, 0.012));
        }
    }
    sound
}

/// The slope of the air flow through the vocal folds, which are `open` for a
/// share of each period.
fn pulse(phase: f32, open: f32) -> f32 {
    let x = phase.fract() / open;
    if x < 1.0 { 2.0 * x - 3.0 * x * x } else { 0.0 }
}

pub fn sing(random: &mut Random) -> Lesson {
    let whistle = random.chance(0.1);
    let centre_hz = match (whistle, random.chance(0.75)) {
        (true, _) => random.scale(300.0, 3400.0),
        (false, true) => random.scale(85.0, 450.0),
        (false, false) => random.scale(50.0, 1100.0),
    };
    let (vibrato, vibrato_hz) = (random.between(-0.04, 0.08).max(0.0), random.between(4.0, 7.5));
    let (open, tilt) = (random.between(0.35, 0.95), random.scale(0.04, 1.0));
    let (breath, widths) = (random.scale(0.002, 0.15), random.scale(0.7, 2.2));
    let (jitter, shimmer) = (random.scale(0.0004, 0.015), random.scale(0.003, 0.15));
    let (drift, overtone) = (random.scale(0.001, 0.03), random.scale(0.003, 0.5));

    let mut lesson = Lesson::default();
    let mut sound = next_sound(0.0, true, random);
    let (mut formants_hz, mut formants) = (sound.formants_hz, <[Resonator; 4]>::default());
    let (mut hisser, mut octaves, mut wander) = (Resonator::default(), [0.0; 2], [0.0; 2]);
    let [mut phase, mut voice, mut hiss, mut aspiration, mut dark] = [0.0; 5];
    let (mut stretch, mut strength, mut hz) = (1.0, 1.0, centre_hz);
    while lesson.audio.len() < LENGTH {
        hisser.tune(sound.hiss_band.0, sound.hiss_band.1);
        let hiss_gain = 0.3 * sound.hiss_band.1.sqrt() * 30.0 / sound.hiss_band.0;
        for n in lesson.audio.len()..(lesson.audio.len() + sound.samples).min(LENGTH) {
            octaves[0] += sound.glide * (sound.octaves - octaves[0]);
            octaves[1] += sound.glide * (octaves[0] - octaves[1]);
            wander[0] += 0.002 * (45.0 * random.noise() - wander[0]);
            wander[1] += 0.002 * (wander[0] - wander[1]);
            if n % 4 == 0 {
                let swing = vibrato * (TAU * vibrato_hz * n as f32 / TRACKER_RATE).sin();
                hz = centre_hz * (octaves[1] + swing + drift * wander[1]).exp2();
            }
            if n % 16 == 0 {
                for (k, formant) in formants.iter_mut().enumerate() {
                    formants_hz[k] += 0.05 * (sound.formants_hz[k] - formants_hz[k]);
                    formant.tune(formants_hz[k], widths * (50.0 + 0.04 * formants_hz[k]));
                }
            }
            voice += sound.attack * (sound.voice - voice);
            hiss += sound.attack * (sound.hiss * hiss_gain - hiss);
            aspiration += sound.attack * (sound.aspiration - aspiration);
            let step = stretch * hz / TRACKER_RATE;
            let wave = if whistle {
                let second = if hz < 3500.0 { overtone * (2.0 * TAU * phase).sin() } else { 0.0 };
                (TAU * phase).sin() + second + breath * random.noise()
            } else {
                let point = |k| pulse(phase + step * k as f32 / OVERSAMPLING as f32, open);
                let flow = (0..OVERSAMPLING).map(point).sum::<f32>() / OVERSAMPLING as f32;
                dark += tilt * (strength * flow - dark);
                dark + tilt.sqrt() * breath * random.noise() * if phase < open { 1.0 } else { 0.4 }
            };
            let tract = formants.iter_mut().take(if whistle { 0 } else { 4 });
            let source = voice * wave + aspiration * tilt.sqrt() * random.noise();
            let voiced = tract.fold(source, |x, formant| formant.step(x));
            lesson.audio.push(voiced + hiss * hisser.step(random.noise()));
            lesson.labels.push(match voice {
                _ if voice > FADED.0 => Label::Hz(hz),
                _ if voice > FADED.1 => Label::Unknown,
                _ => Label::NoNote,
            });
            phase += step;
            if phase >= 1.0 {
                phase = phase.fract();
                (stretch, strength) =
                    (1.0 + jitter * random.noise(), 1.0 + shimmer * random.noise());
            }
        }
        sound = next_sound(sound.octaves, sound.voice > 0.2, random);
    }
    lesson
}
