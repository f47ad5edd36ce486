//! Two-pole filters, for shaping noise and for microphones.

use std::f32::consts::PI;

#[derive(Clone, Copy)]
pub enum Filter {
    LowPass(f32),
    HighPass(f32),
    /// (frequency, Q, gain in dB).
    Peak(f32, f32, f32),
    /// (frequency, gain in dB below it).
    Shelf(f32, f32),
}

/// A state-variable filter. Its output mixes the input, the band-pass and the low-pass.
struct Running {
    tuning: f32,
    feedback: f32,
    mix: [f32; 3],
    state: [f32; 2],
}

pub fn gain(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}

impl Filter {
    fn start(self, rate: f32, shift: f32) -> Running {
        let (hz, damping, mix) = match self {
            Self::LowPass(hz) => (hz, 1.3, [0.0, 0.0, 1.0]),
            Self::HighPass(hz) => (hz, 1.3, [1.0, -1.3, -1.0]),
            Self::Peak(hz, q, db) => (hz, 1.0 / q, [1.0, (gain(db) - 1.0) / q, 0.0]),
            Self::Shelf(hz, db) => (hz, 2.0, [1.0, gain(db) - 1.0, gain(db) - 1.0]),
        };
        let tuning = (PI * (hz * shift / rate).min(0.47)).tan();
        Running {
            tuning,
            feedback: 1.0 / (1.0 + tuning * (tuning + damping)),
            mix,
            state: [0.0; 2],
        }
    }
}

/// Runs a wave through filters, whose frequencies are all multiplied by `shift`.
pub fn filter(wave: &mut [f32], filters: &[Filter], rate: f32, shift: f32) {
    let mut all = Vec::from_iter(filters.iter().map(|filter| filter.start(rate, shift)));
    for sample in wave {
        // The offset keeps the states from turning denormal in silence.
        *sample = all.iter_mut().fold(*sample, |x, Running { tuning, feedback, mix, state }| {
            let band = *feedback * (state[0] + *tuning * (x + 1e-15 - state[1]));
            let low = state[1] + *tuning * band;
            *state = [2.0 * band - state[0], 2.0 * low - state[1]];
            mix[0] * x + mix[1] * band + mix[2] * low
        });
    }
}

pub fn rms(wave: &[f32]) -> f32 {
    (wave.iter().map(|x| x * x).sum::<f32>() / wave.len().max(1) as f32).sqrt().max(1e-12)
}
