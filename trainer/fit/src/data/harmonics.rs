//! Measures the amplitude of each harmonic in a recording.

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::RealToComplex;
use realfft::num_complex::Complex32;
use timbrel_engine::internal::FftPlanner;
use timbrel_engine::melodic::{GENERATOR_RATE, HOP};
use timbrel_engine::model::PitchRange;

use super::recording::Recording;

/// The (start, end) of the harmonics' fade-out, which ends below the 48 kHz scale's Nyquist limit.
pub const TOP_HZ: (f32, f32) = (19_000.0, 20_000.0);
pub const MOST_HARMONICS: usize = 160;
const SIZE: usize = 4096;
/// The window's length in periods. It keeps each peak within a quarter of the harmonic spacing.
const PERIODS: f32 = 8.0;
const MIN_WINDOW: f32 = 1024.0;

/// The number of harmonics that are modelled for an instrument of this range.
pub fn harmonic_count(range: PitchRange) -> usize {
    ((TOP_HZ.0 / range.lowest_hz) as usize).clamp(32, MOST_HARMONICS)
}

/// Separates a frame's harmonics from the noise between them.
pub(crate) struct Comb {
    fft: Arc<dyn RealToComplex<f32>>,
    input: Vec<f32>,
    bins: Vec<Complex32>,
}

impl Comb {
    pub fn new() -> Self {
        let fft = FftPlanner::default().forward(SIZE);
        Self { input: fft.make_input_vec(), bins: fft.make_output_vec(), fft }
    }

    /// Measures the audio around the sample `centre`. Returns the amplitudes of `count` harmonics,
    /// scaled to a wave of unit level, and the noise beside each as a share of the power.
    pub fn measure(
        &mut self,
        audio: &[f32],
        centre: usize,
        f0_hz: f32,
        count: usize,
    ) -> [Vec<f32>; 2] {
        let length =
            (PERIODS * GENERATOR_RATE as f32 / f0_hz).clamp(MIN_WINDOW, SIZE as f32) as usize;
        let from = audio.iter().skip(centre.saturating_sub(length / 2)).take(length);
        self.input.fill(0.0);
        for (at, (to, sample)) in self.input.iter_mut().zip(from).enumerate() {
            *to = sample * (PI * at as f32 / length as f32).sin().powi(2);
        }
        self.fft.process(&mut self.input, &mut self.bins).expect("the buffers come from the plan");

        let (mut powers, mut between) = (vec![0.0; count], vec![0.0; count]);
        for (bin, value) in self.bins.iter().enumerate() {
            let number = bin as f32 * GENERATOR_RATE as f32 / SIZE as f32 / f0_hz;
            let nearest = (number + 0.5) as usize;
            let sums =
                if (number - nearest as f32).abs() < 0.25 { &mut powers } else { &mut between };
            if let Some(sum) = sums.get_mut(nearest.wrapping_sub(1)) {
                *sum += value.norm_sqr();
            }
        }
        // The noise between the harmonics also lies under them, so subtract it.
        for (power, noise) in powers.iter_mut().zip(&between) {
            *power = (*power - noise).max(0.2 * *power);
        }
        let total = powers.iter().sum::<f32>().max(1e-30);
        powers.iter_mut().for_each(|power| *power = (2.0 * *power / total).sqrt());
        between.iter_mut().for_each(|noise| *noise /= total);
        [powers, between]
    }
}

/// `count` amplitudes for each frame. They are zero where there is no note.
pub fn measure(recording: &Recording, count: usize) -> Vec<f32> {
    let (mut comb, mut all) = (Comb::new(), vec![0.0; recording.frames.len() * count]);
    for (n, (frame, row)) in recording.frames.iter().zip(all.chunks_exact_mut(count)).enumerate() {
        if frame.voiced {
            row.copy_from_slice(&comb.measure(&recording.audio, n * HOP, frame.f0_hz, count)[0]);
        }
    }
    all
}
