//! One plucked or struck note as it rings: a bank of decaying sines.

use std::f32::consts::TAU;

use fearless_simd::{Level, dispatch};
use rand::RngExt;
use rand_pcg::Pcg32;

use crate::dsp::{GENERATOR_RATE, HOP, db_to_gain};
use crate::files::model::{MOST_MODES, Pluck};

/// The modes that are computed together.
const LANES: usize = 32;
const HIGHEST_HZ: f32 = 20_000.0;
/// No two strokes are alike: each mode's level differs by up to this much.
const UNEVEN_DB: f32 = 1.5;
/// The modes that are left are dropped once their power is this small, against the note's beginning.
const INAUDIBLE: f32 = 1e-8;
/// A tilt acts on the modes above the fundamental, for up to this many octaves.
const TILTED_OCTAVES: f32 = 4.0;

/// Each mode is a phasor, which turns and shrinks by one factor in each sample.
#[derive(Clone, Copy, Default)]
struct Modes {
    /// As [real parts, imaginary parts]. The real part is heard.
    now: [[f32; LANES]; 2],
    turn: [[f32; LANES]; 2],
    /// The recorded frequencies, and the factors by which the modes shrink.
    hz: [f32; LANES],
    fall: [f32; LANES],
}

pub(super) struct Resonator {
    level: Level,
    modes: [Modes; MOST_MODES / LANES],
    /// How many of `modes` still sound.
    sounding: usize,
    /// The recorded pitch, and the pitch that is played.
    pitches: (f32, f32),
}

impl Resonator {
    pub fn new() -> Self {
        Self { level: Level::new(), modes: Default::default(), sounding: 0, pitches: (0.0, 0.0) }
    }

    /// Starts a note at unit level, with its highs raised by `tilt_db` for each octave.
    pub fn strike(&mut self, pluck: &Pluck, pitch: f32, tilt_db: f32, random: &mut Pcg32) {
        let fundamental_hz = crate::dsp::pitch_to_hz(pluck.pitch);
        // As on a string, a higher note dies sooner.
        let haste = ((pitch - pluck.pitch) / 24.0).exp2() / GENERATOR_RATE as f32;
        self.sounding = pluck.modes.len().div_ceil(LANES);
        // The energy of the modes [as recorded, as played], as if each had the same short time.
        let mut energies = [f32::MIN_POSITIVE; 2];
        for (own, recorded) in self.modes.iter_mut().zip(pluck.modes.chunks(LANES)) {
            *own = Modes::default();
            for (n, &[hz, decay, cosine, sine]) in recorded.iter().enumerate() {
                let octaves = (hz / fundamental_hz).log2().clamp(0.0, TILTED_OCTAVES);
                let gain =
                    db_to_gain(tilt_db * octaves + random.random_range(-UNEVEN_DB..UNEVEN_DB));
                (own.now[0][n], own.now[1][n]) = (gain * cosine, -gain * sine);
                (own.hz[n], own.fall[n]) = (hz, (-haste * decay).exp());
                let energy = (cosine * cosine + sine * sine) / (decay + 10.0);
                energies = [energies[0] + energy, energies[1] + gain * gain * energy];
            }
        }
        let gain = (energies[0] / energies[1]).sqrt();
        for modes in &mut self.modes[..self.sounding] {
            modes.now.as_flattened_mut().iter_mut().for_each(|part| *part *= gain);
        }
        self.pitches = (pluck.pitch, f32::MAX);
        self.tune(pitch);
    }

    /// The MIDI number that is played.
    pub fn pitch(&self) -> f32 {
        self.pitches.1
    }

    pub fn tune(&mut self, pitch: f32) {
        if (pitch - self.pitches.1).abs() < 0.002 {
            return;
        }
        self.pitches.1 = pitch;
        let ratio = ((pitch - self.pitches.0) / 12.0).exp2();
        for Modes { turn, hz, fall, now } in &mut self.modes[..self.sounding] {
            for n in 0..LANES {
                let (sine, cosine) = (TAU * ratio * hz[n] / GENERATOR_RATE as f32).sin_cos();
                (turn[0][n], turn[1][n]) = (fall[n] * cosine, fall[n] * sine);
                if ratio * hz[n] > HIGHEST_HZ {
                    (now[0][n], now[1][n]) = (0.0, 0.0);
                }
            }
        }
    }

    pub fn is_silent(&self) -> bool {
        self.sounding == 0
    }

    pub fn stop(&mut self) {
        self.sounding = 0;
    }

    /// Roughly the power that is left.
    pub fn power(&self) -> f32 {
        self.modes[..self.sounding].iter().map(Modes::power).sum()
    }

    /// Writes up to a hop. `gain` is that at which it will be heard, against its first.
    pub fn ring(&mut self, wave: &mut [f32], gain: f32) {
        dispatch!(self.level, _ => ring(&mut self.modes[..self.sounding], wave));
        while self.modes[..self.sounding]
            .last()
            .is_some_and(|it| gain * gain * it.power() < INAUDIBLE)
        {
            self.sounding -= 1;
        }
    }
}

impl Modes {
    fn power(&self) -> f32 {
        crate::dsp::dot(self.now.as_flattened(), self.now.as_flattened())
    }
}

#[inline(always)]
fn ring(all: &mut [Modes], wave: &mut [f32]) {
    let sums = &mut [[0.0; 8]; HOP][..wave.len()];
    for modes in all {
        let ([mut real, mut imaginary], [cosine, sine]) = (modes.now, modes.turn);
        for sum in sums.iter_mut() {
            for part in real.as_chunks::<8>().0 {
                *sum = std::array::from_fn(|n| sum[n] + part[n]);
            }
            (real, imaginary) = (
                std::array::from_fn(|n| real[n] * cosine[n] - imaginary[n] * sine[n]),
                std::array::from_fn(|n| real[n] * sine[n] + imaginary[n] * cosine[n]),
            );
        }
        modes.now = [real, imaginary];
    }
    wave.iter_mut().zip(sums).for_each(|(sample, sum)| *sample = sum.iter().sum());
}
