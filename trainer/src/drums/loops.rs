//! Rhythms made of recorded hits, whose times and labels are therefore known.

use std::f32::consts::TAU;

use timbrel_engine::drums::Domain;
use timbrel_engine::internal::drums::{BALANCE, DRUM_RATE};

use super::kit::Kits;
use crate::random::Random;

/// How often each of [`Domain::ALL`] is played: kick, snare, both, hi-hat, and so on.
const ODDS: [f32; 7] = [0.2, 0.17, 0.03, 0.33, 0.15, 0.09, 0.03];
/// The share of sixteenth notes that are rests.
const RESTS: f32 = 0.3;
const TEMPO_BPM: (f32, f32) = (80.0, 150.0);
/// The samples before the first step.
const LEAD_IN: usize = 4096;

pub struct Loop {
    pub sound: Vec<f32>,
    /// For each hit: (its first sample, its index in [`Domain::ALL`]).
    pub hits: Vec<(usize, usize)>,
}

impl Loop {
    /// A loop of `steps` sixteenth notes, using one recording of each drum at levels within 4 dB
    /// each way. A `varied` loop is also retuned, filtered, damped, rebalanced, and put in a room.
    pub fn new(kits: &Kits, steps: usize, varied: bool, random: &mut Random) -> Self {
        let step = (DRUM_RATE as f32 * 15.0 / random.between(TEMPO_BPM.0, TEMPO_BPM.1)) as usize;
        let mut sound = vec![0.0; LEAD_IN + steps * step];
        let waves = [0, 1, 2].map(|drum| {
            let hit = kits.pick(drum, random);
            let tuning = if varied {
                &hit.tunings[random.index(hit.tunings.len())]
            } else {
                hit.as_recorded()
            };
            let mut wave = tuning.wave[..tuning.wave.len().min(sound.len())].to_vec();
            if varied {
                vary(&mut wave, random);
            }
            wave
        });
        // A player never strikes a drum the same way twice.
        let (mut hits, by_hand) = (Vec::new(), varied && random.chance(0.3));
        for place in 0..steps {
            if random.chance(RESTS) {
                continue;
            }
            let (at, mark) = (LEAD_IN + place * step + random.index(400), random.between(0.0, 1.0));
            let domain =
                (0..ODDS.len()).rfind(|&n| ODDS[..n].iter().sum::<f32>() <= mark).unwrap_or(0);
            for drum in Domain::ALL[domain].drums() {
                let mut wave = waves[drum][..waves[drum].len().min(sound.len() - at)].to_vec();
                if by_hand {
                    tilt(&mut wave, 1.6, random);
                }
                let softer = if by_hand { random.scale(0.4, 1.0) } else { 1.0 };
                add(
                    &mut sound[at..],
                    &wave,
                    0.1 * BALANCE[drum] * softer * random.scale(0.63, 1.58),
                );
            }
            hits.push((at, domain));
        }
        if varied {
            surround(&mut sound, random);
        }
        Self { sound, hits }
    }
}

pub fn add(sound: &mut [f32], wave: &[f32], gain: f32) {
    sound.iter_mut().zip(wave).for_each(|(sum, sample)| *sum += sample * gain);
}

/// A shelving filter at a random frequency. It scales the lows against the highs by up to `most`.
pub fn tilt(wave: &mut [f32], most: f32, random: &mut Random) {
    let (pace, lows, mut low) = (random.scale(0.01, 0.7), random.scale(1.0 / most, most), 0.0);
    let gain = lows.powf(-0.5);
    for sample in wave {
        low += (*sample - low) * pace + 1e-20;
        *sample = gain * (*sample + (lows - 1.0) * low);
    }
}

/// Adds a held bass note.
pub fn drone(sound: &mut [f32], rate: u32, level: f32, random: &mut Random) {
    let (turn, phase) = (TAU * random.scale(35.0, 250.0) / rate as f32, random.between(0.0, TAU));
    sound.iter_mut().zip(0..).for_each(|(sum, n)| *sum += level * (phase + turn * n as f32).sin());
}

/// Varies a hit's EQ, decay, saturation and gain, to imitate a different make of drum.
fn vary(wave: &mut [f32], random: &mut Random) {
    tilt(wave, 2.8, random);
    let kept = if random.chance(0.3) { 1.0 - random.scale(1e-4, 1.5e-3) } else { 1.0 };
    let (drive, mut gain) =
        (if random.chance(0.3) { random.scale(0.1, 1.0) } else { 0.0 }, random.scale(0.5, 2.0));
    for sample in wave {
        *sample *= gain * (1.0 + drive) / (1.0 + drive * sample.abs());
        gain = (gain * kept).max(1e-6);
    }
}

/// Randomly adds echoes, hiss, a bass note, and a poor microphone's low-pass filter.
fn surround(sound: &mut [f32], random: &mut Random) {
    if random.chance(0.3) {
        for _ in 0..6 {
            let dry = sound.to_vec();
            add(&mut sound[100 + random.index(LEAD_IN - 100)..], &dry, random.between(-0.25, 0.25));
        }
    }
    if random.chance(0.4) {
        let level = random.scale(1e-5, 1e-3);
        sound.iter_mut().for_each(|sample| *sample += level * random.noise());
    }
    if random.chance(0.2) {
        drone(sound, DRUM_RATE, random.scale(0.005, 0.3), random);
    }
    if random.chance(0.2) {
        let (pace, mut low) = (random.between(0.4, 0.8), [0.0; 4]);
        for sample in sound {
            for state in &mut low {
                *state += (*sample - *state) * pace + 1e-20;
                *sample = *state;
            }
        }
    }
}
