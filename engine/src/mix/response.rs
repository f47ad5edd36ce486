//! The impulse responses of a wooden body. Its resonances are so dense that they are modelled as
//! noise, which decays faster at higher frequencies.

use std::sync::OnceLock;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use crate::controls::MOST_PLAYERS;
use crate::dsp::{GENERATOR_RATE, HOP, Partitions, flush, hann};

/// The times in which the responses fall by 60 dB at [`DECAY_HZ`]. All are made from the same
/// noise, so a blend of two has a decay time between theirs.
pub(super) const DECAYS_S: [f32; 5] = [0.05, 0.1, 0.2, 0.4, 0.8];
const DECAY_HZ: f32 = 200.0;
/// The decay time is proportional to the frequency raised to this power.
const SLOPE: f32 = -0.6;
/// A response is cut to `KEPT` of its decay time, and the last `FADE` of what is kept fades out.
pub(super) const KEPT: f32 = 0.7;
const FADE: f32 = 0.3;
/// The noise is shaped in `BANDS` bands an octave apart, from `LOWEST_HZ` up.
const LOWEST_HZ: f32 = 100.0;
const BANDS: u8 = 8;
/// The response is flattened fully up to `EVEN_HZ`, and less and less over the octave above. This
/// takes `ROUNDS` iterations.
const EVEN_HZ: f32 = 600.0;
const ROUNDS: usize = 6;
const SAMPLES: usize = 1 << 15;

/// The length of Live's hop in samples. Every hop is a multiple of this.
pub(super) const BLOCK: usize = HOP / 4;

/// An impulse response. Its first hop is applied in short blocks, for no latency, and the rest in
/// long ones, for speed.
pub(super) struct Response {
    pub head: Partitions,
    /// All of it, in blocks of a hop. Its tail is all but the first of those.
    pub whole: Partitions,
}

/// One response for each of [`DECAYS_S`]. Each has unit power gain over any wide band.
pub(super) type Responses = [Response; DECAYS_S.len()];

/// The responses of one of the [`MOST_PLAYERS`] bodies. The first call for a body allocates.
pub(super) fn responses(body: usize) -> &'static Responses {
    static ALL: [OnceLock<Responses>; MOST_PLAYERS] = [const { OnceLock::new() }; _];
    ALL[body].get_or_init(|| {
        let mut planner = RealFftPlanner::new();
        let bands = Vec::from_iter((0..BANDS).map(|n| band(n, 1 + body as u64, &mut planner)));
        DECAYS_S.map(|decay_s| {
            let mut taps = decaying(&bands, decay_s);
            even_out_lows(&mut taps, &mut planner);
            Response {
                head: Partitions::new(&taps[..HOP], BLOCK),
                whole: Partitions::new(&taps, HOP),
            }
        })
    })
}

/// One band of a white noise of unit power.
fn band(band: u8, seed: u64, planner: &mut RealFftPlanner<f32>) -> Vec<f32> {
    let mut random = Pcg32::seed_from_u64(seed);
    let inverse = planner.plan_fft_inverse(SAMPLES);
    let (mut bins, mut wave) = (inverse.make_input_vec(), inverse.make_output_vec());
    for (n, bin) in bins.iter_mut().enumerate().take(SAMPLES / 2).skip(1) {
        let hz = n as f32 * GENERATOR_RATE as f32 / SAMPLES as f32;
        let octave = (hz / LOWEST_HZ).log2().clamp(0.0, f32::from(BANDS - 1));
        let size = hann(octave - f32::from(band)) / (SAMPLES as f32).sqrt();
        *bin = Complex32::from_polar(size, random.random_range(0.0..std::f32::consts::TAU));
    }
    inverse.process(&mut bins, &mut wave).expect("the buffers were made for it");
    wave
}

fn decaying(bands: &[Vec<f32>], decay_s: f32) -> Vec<f32> {
    let mut taps = vec![0.0; (KEPT * decay_s * GENERATOR_RATE as f32) as usize];
    for (noise, octave) in bands.iter().zip(0..) {
        let own_s = decay_s * (LOWEST_HZ * 2f32.powi(octave) / DECAY_HZ).powf(SLOPE);
        let kept = 1e-3f32.powf(1.0 / (own_s * GENERATOR_RATE as f32));
        let mut gain = (1.0 - kept * kept).sqrt();
        for (tap, sample) in taps.iter_mut().zip(noise) {
            *tap += gain * sample;
            gain = flush(gain * kept);
        }
    }
    taps
}

fn fade_out(taps: &mut [f32]) {
    let fade = (FADE * taps.len() as f32) as usize;
    for (n, tap) in taps.iter_mut().rev().take(fade).enumerate() {
        *tap *= 1.0 - hann(n as f32 / fade as f32);
    }
}

/// Flattens the low frequencies' magnitudes. A real body has few low resonances, and the generator
/// has already learned those. The lows still ring, but no note loses its fundamental. Each round
/// flattens the spectrum, and then cuts the response back to its length.
fn even_out_lows(taps: &mut [f32], planner: &mut RealFftPlanner<f32>) {
    let size = (2 * taps.len()).next_power_of_two();
    let lows = (2.0 * EVEN_HZ / GENERATOR_RATE as f32 * size as f32) as usize + 1;
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let (mut wave, mut bins) = (forward.make_input_vec(), forward.make_output_vec());
    for _ in 0..ROUNDS {
        wave.fill(0.0);
        wave[..taps.len()].copy_from_slice(taps);
        forward.process(&mut wave, &mut bins).expect("the buffers were made for it");
        for (n, bin) in bins.iter_mut().enumerate().take(lows) {
            let hz = n as f32 * GENERATOR_RATE as f32 / size as f32;
            let share = hann((hz / EVEN_HZ).log2().max(0.0));
            if share > 0.0 {
                *bin /= bin.norm().max(1e-3).powf(share);
            }
        }
        inverse.process(&mut bins, &mut wave).expect("the buffers were made for it");
        taps.iter_mut().zip(&wave).for_each(|(tap, sample)| *tap = sample / size as f32);
    }
    fade_out(taps);
}
