//! The sounds of a real guitar that are not notes: its body, knocks on it, the pick, and fingers
//! that slide along the strings.

use std::f32::consts::TAU;

use super::arrange::{SECONDS, Stroke};
use crate::random::Random;
use crate::tracker::lesson::TRACKER_RATE;
use crate::tracker::resonator::Resonator;

/// The (lowest, highest) frequency of the air's resonance, the top's, and two more of the wood's.
const MODES_HZ: [(f32, f32); 4] = [(85.0, 125.0), (165.0, 250.0), (250.0, 450.0), (400.0, 900.0)];

/// Adds them to `audio`, in which a stroke of gain 1 has an RMS of 1.
pub fn add(audio: &mut [f32], strokes: &[Stroke], random: &mut Random) {
    let modes = MODES_HZ.map(|(lowest, highest)| {
        (random.scale(lowest, highest), random.scale(0.008, 0.07), random.scale(0.15, 1.0))
    });
    let (thump, click) = (random.scale(0.03, 1.2), random.scale(0.04, 2.5));
    let click_s = random.scale(0.001, 0.016);
    for stroke in strokes {
        let sound = from(audio, stroke.start_s);
        knock(sound, &modes, thump * stroke.gain * random.scale(0.4, 1.0));
        scrape(sound, click_s * random.scale(0.7, 1.4), click * stroke.gain, random);
        if random.chance(0.15) {
            // The string is stopped, or a finger lands on it.
            let sound = from(audio, stroke.start_s + stroke.length_s);
            knock(sound, &modes, thump * stroke.gain * random.scale(0.1, 1.0));
            scrape(sound, random.scale(0.003, 0.02), 0.5 * click * stroke.gain, random);
        }
    }
    for _ in 0..random.index(5) {
        // A knock on the body, or a strum of muted strings.
        let sound = from(audio, random.between(0.0, SECONDS));
        knock(sound, &modes, random.scale(0.1, 3.0));
        scrape(sound, random.scale(0.003, 0.03), random.scale(0.03, 1.0), random);
    }
    for _ in 0..random.index(3) {
        squeak(from(audio, random.between(0.0, SECONDS)), random);
    }
    colour(audio, random);
}

/// The audio from a time on. It is empty for a time outside the audio.
fn from(audio: &mut [f32], start_s: f32) -> &mut [f32] {
    let start = if start_s < 0.0 { usize::MAX } else { (start_s * TRACKER_RATE) as usize };
    audio.get_mut(start..).unwrap_or_default()
}

/// Each mode is (frequency, time constant of its decay, level).
fn knock(sound: &mut [f32], modes: &[(f32, f32, f32)], level: f32) {
    for &(hz, decay_s, own) in modes {
        let kept = (-1.0 / (decay_s * TRACKER_RATE)).exp();
        let (sin, cos) = (TAU * hz / TRACKER_RATE).sin_cos();
        let (mut x, mut y) = (level * own, 0.0);
        for sample in sound.iter_mut().take((7.0 * decay_s * TRACKER_RATE) as usize) {
            (x, y) = (kept * (cos * x - sin * y), kept * (sin * x + cos * y));
            *sample += y;
        }
    }
}

/// A burst of noise that dies away with this time constant.
fn scrape(sound: &mut [f32], decay_s: f32, mut level: f32, random: &mut Random) {
    let (kept, brightness) = ((-1.0 / (decay_s * TRACKER_RATE)).exp(), random.scale(0.1, 1.0));
    let mut low = 0.0;
    for sample in sound.iter_mut().take((7.0 * decay_s * TRACKER_RATE) as usize) {
        low += brightness * (random.noise() - low);
        level *= kept;
        *sample += level * low / brightness.sqrt();
    }
}

/// A finger on a wound string: a rough tone whose pitch follows the finger's speed.
fn squeak(sound: &mut [f32], random: &mut Random) {
    let (length, top_hz) = (random.scale(0.04, 0.25) * TRACKER_RATE, random.scale(500.0, 2500.0));
    let (level, mut phase) = (random.scale(0.01, 0.25), 0.0);
    for (n, sample) in sound.iter_mut().take(length as usize).enumerate() {
        let speed = (0.5 * TAU * n as f32 / length).sin();
        phase += TAU * top_hz * speed * (1.0 + 0.3 * random.noise()) / TRACKER_RATE;
        let wave = phase.sin() + 0.6 * (2.0 * phase).sin() + 0.4 * random.noise();
        *sample += level * speed * wave;
    }
}

/// Adds resonances, which make one partial much stronger than its neighbours.
fn colour(audio: &mut [f32], random: &mut Random) {
    for _ in 0..random.index(8) {
        let (hz, sharpness) = (random.scale(90.0, 2500.0), random.scale(3.0, 20.0));
        let (gain, mut resonator) = (random.between(-2.0, 2.0) / sharpness, Resonator::default());
        resonator.tune(hz, hz / sharpness);
        audio.iter_mut().for_each(|sample| *sample += gain * resonator.step(*sample));
    }
}
