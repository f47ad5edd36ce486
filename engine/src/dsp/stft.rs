//! Spectra of short stretches of sound.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::hann;

pub struct Stft {
    window: Vec<f32>,
    fft: Arc<dyn RealToComplex<f32>>,
}

impl Stft {
    pub fn new(size: usize) -> Self {
        let window = (0..size).map(|n| hann(2.0 * n as f32 / size as f32 - 1.0)).collect();
        Self { window, fft: RealFftPlanner::new().plan_fft_forward(size) }
    }

    pub fn unwindowed(size: usize) -> Self {
        Self { window: vec![1.0; size], ..Self::new(size) }
    }

    pub fn window(&self) -> &[f32] {
        &self.window
    }

    /// The spectrum around `centre`, with zeros beyond the sound's ends.
    pub fn at(&self, sound: &[f32], centre: isize) -> Vec<Complex32> {
        let samples = (centre - self.window.len() as isize / 2..)
            .map(|n| sound.get(n as usize).copied().unwrap_or(0.0));
        let mut frame: Vec<f32> = self.window.iter().zip(samples).map(|(w, x)| w * x).collect();
        let mut spectrum = self.fft.make_output_vec();
        self.fft.process(&mut frame, &mut spectrum).expect("the lengths are the plan's");
        spectrum
    }
}
