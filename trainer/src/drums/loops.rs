//! Rhythms made of recorded hits, whose times and labels are therefore known.

use std::f32::consts::TAU;

use timbrel_engine::drums::Domain;
use timbrel_engine::internal::drums::{BALANCE, RATE};

use super::kit::Kits;
use crate::dice::Dice;

/// How often each of [`Domain::ALL`] is played: kick, snare, both, hi-hat, and so on.
const ODDS: [f32; 7] = [0.2, 0.17, 0.03, 0.33, 0.15, 0.09, 0.03];
/// The share of sixteenth notes that are rests.
const RESTS: f32 = 0.3;
const TEMPO_BPM: (f32, f32) = (80.0, 150.0);
/// The samples before the first step.
const LEAD_IN: usize = 4096;

pub struct Loop {
    pub sound: Vec<f32>,
    /// Each hit's first sample, and its place in [`Domain::ALL`].
    pub hits: Vec<(usize, usize)>,
}

impl Loop {
    /// `steps` sixteenth notes on one hit of each drum, played from 4 dB softer to 4 dB louder.
    /// A `varied` one is also retuned, filtered, damped, rebalanced, and put in a room.
    pub fn new(kits: &Kits, steps: usize, varied: bool, dice: &mut Dice) -> Self {
        let step = (RATE as f32 * 15.0 / dice.between(TEMPO_BPM.0, TEMPO_BPM.1)) as usize;
        let mut sound = vec![0.0; LEAD_IN + steps * step];
        let waves = [0, 1, 2].map(|drum| {
            let hit = kits.pick(drum, dice);
            let tuning = if varied {
                &hit.tunings[dice.index(hit.tunings.len())]
            } else {
                hit.as_recorded()
            };
            let mut wave = tuning.wave[..tuning.wave.len().min(sound.len())].to_vec();
            if varied {
                vary(&mut wave, dice);
            }
            wave
        });
        // A player never strikes a drum the same way twice.
        let (mut hits, by_hand) = (Vec::new(), varied && dice.chance(0.3));
        for place in 0..steps {
            if dice.chance(RESTS) {
                continue;
            }
            let (at, mark) = (LEAD_IN + place * step + dice.index(400), dice.between(0.0, 1.0));
            let domain =
                (0..ODDS.len()).rfind(|&n| ODDS[..n].iter().sum::<f32>() <= mark).unwrap_or(0);
            for drum in Domain::ALL[domain].drums() {
                let mut wave = waves[drum][..waves[drum].len().min(sound.len() - at)].to_vec();
                if by_hand {
                    tilt(&mut wave, 1.6, dice);
                }
                let softer = if by_hand { dice.scale(0.4, 1.0) } else { 1.0 };
                add(&mut sound[at..], &wave, 0.1 * BALANCE[drum] * softer * dice.scale(0.63, 1.58));
            }
            hits.push((at, domain));
        }
        if varied {
            surround(&mut sound, dice);
        }
        Self { sound, hits }
    }
}

pub fn add(sound: &mut [f32], wave: &[f32], gain: f32) {
    sound.iter_mut().zip(wave).for_each(|(sum, sample)| *sum += sample * gain);
}

/// Scales what lies under a random frequency against what lies over it, by up to `most`.
pub fn tilt(wave: &mut [f32], most: f32, dice: &mut Dice) {
    let (pace, lows, mut low) = (dice.scale(0.01, 0.7), dice.scale(1.0 / most, most), 0.0);
    let gain = lows.powf(-0.5);
    for sample in wave {
        low += (*sample - low) * pace + 1e-20;
        *sample = gain * (*sample + (lows - 1.0) * low);
    }
}

/// Adds a held bass note.
pub fn drone(sound: &mut [f32], rate: u32, level: f32, dice: &mut Dice) {
    let (turn, phase) = (TAU * dice.scale(35.0, 250.0) / rate as f32, dice.between(0.0, TAU));
    sound.iter_mut().zip(0..).for_each(|(sum, n)| *sum += level * (phase + turn * n as f32).sin());
}

/// As if it were another maker's drum.
fn vary(wave: &mut [f32], dice: &mut Dice) {
    tilt(wave, 2.8, dice);
    let kept = if dice.chance(0.3) { 1.0 - dice.scale(1e-4, 1.5e-3) } else { 1.0 };
    let (drive, mut gain) =
        (if dice.chance(0.3) { dice.scale(0.1, 1.0) } else { 0.0 }, dice.scale(0.5, 2.0));
    for sample in wave {
        *sample *= gain * (1.0 + drive) / (1.0 + drive * sample.abs());
        gain = (gain * kept).max(1e-6);
    }
}

/// Perhaps echoes, hiss, a bass note, and a poor microphone.
fn surround(sound: &mut [f32], dice: &mut Dice) {
    if dice.chance(0.3) {
        for _ in 0..6 {
            let dry = sound.to_vec();
            add(&mut sound[100 + dice.index(LEAD_IN - 100)..], &dry, dice.between(-0.25, 0.25));
        }
    }
    if dice.chance(0.4) {
        let level = dice.scale(1e-5, 1e-3);
        sound.iter_mut().for_each(|sample| *sample += level * dice.noise());
    }
    if dice.chance(0.2) {
        drone(sound, RATE, dice.scale(0.005, 0.3), dice);
    }
    if dice.chance(0.2) {
        let (pace, mut low) = (dice.between(0.4, 0.8), [0.0; 4]);
        for sample in sound {
            for state in &mut low {
                *state += (*sample - *state) * pace + 1e-20;
                *sample = *state;
            }
        }
    }
}
