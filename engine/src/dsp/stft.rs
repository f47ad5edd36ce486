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

    /// The sound of `samples` that has these spectra at these centres, by overlap-add. The lines that
    /// a spectrum lacks are zero.
    pub(crate) fn sound(
        &self,
        samples: usize,
        spectra: impl Iterator<Item = (isize, Vec<Complex32>)>,
    ) -> Vec<f32> {
        let size = self.window.len();
        let inverse = RealFftPlanner::new().plan_fft_inverse(size);
        let (mut sums, mut frame) = (vec![[0f32; 2]; samples], inverse.make_output_vec());
        for (centre, mut lines) in spectra {
            if lines.is_empty() {
                frame.fill(0.0);
            } else {
                lines.resize(size / 2 + 1, Complex32::ZERO);
                [0, size / 2].iter().for_each(|&n| lines[n].im = 0.0);
                inverse.process(&mut lines, &mut frame).expect("the lengths are the plan's");
            }
            let places = centre - size as isize / 2..;
            for ((sample, weight), n) in frame.iter().zip(&self.window).zip(places) {
                if let Some([sum, weights]) = sums.get_mut(n as usize) {
                    *sum += sample * weight;
                    *weights += weight * weight * size as f32;
                }
            }
        }
        sums.iter().map(|[sum, weights]| sum / weights).collect()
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
