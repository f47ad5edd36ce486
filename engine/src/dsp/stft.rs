//! Spectra of short stretches of sound.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::hann;

/// A window, with its transform.
pub struct Stft {
    window: Vec<f32>,
    fft: Arc<dyn RealToComplex<f32>>,
}

impl Stft {
    /// With a Hann window of this many samples.
    pub fn new(size: usize) -> Self {
        let window = (0..size).map(|n| hann(2.0 * n as f32 / size as f32 - 1.0)).collect();
        Self { window, fft: RealFftPlanner::new().plan_fft_forward(size) }
    }

    pub(crate) fn unwindowed(size: usize) -> Self {
        Self { window: vec![1.0; size], ..Self::new(size) }
    }

    pub(crate) fn window(&self) -> &[f32] {
        &self.window
    }

    /// The spectrum around `centre`, with zeros beyond the sound's ends.
    pub fn at(&self, sound: &[f32], centre: isize) -> Vec<Complex32> {
        let (mut frame, mut spectrum) = (self.fft.make_input_vec(), self.fft.make_output_vec());
        self.write(sound, centre, &mut frame, &mut self.fft.make_scratch_vec(), &mut spectrum);
        spectrum
    }

    /// Like [`Self::at`], without allocating. `frame`, `scratch` and `spectrum` are each at least a
    /// window long.
    pub(crate) fn write(
        &self,
        sound: &[f32],
        centre: isize,
        frame: &mut [f32],
        scratch: &mut [Complex32],
        spectrum: &mut [Complex32],
    ) {
        let size = self.window.len();
        for ((to, weight), n) in
            frame.iter_mut().zip(&self.window).zip(centre - size as isize / 2..)
        {
            *to = weight * sound.get(n as usize).copied().unwrap_or(0.0);
        }
        let done =
            self.fft.process_with_scratch(&mut frame[..size], &mut spectrum[..=size / 2], scratch);
        done.expect("the lengths are the plan's");
    }
}
