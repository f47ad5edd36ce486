//! Plans real FFTs for the other crates.
//!
//! RustFFT is generic, so each crate that used its planner would compile all its algorithms again.
//! That takes about a minute, and adds a megabyte to the program.

use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// Keeps its plans, so that a size is planned only once.
pub struct FftPlanner(RealFftPlanner<f32>);

impl Default for FftPlanner {
    #[inline(never)]
    fn default() -> Self {
        Self(RealFftPlanner::new())
    }
}

impl FftPlanner {
    /// From `size` samples to their spectrum.
    #[inline(never)]
    pub fn forward(&mut self, size: usize) -> Arc<dyn RealToComplex<f32>> {
        self.0.plan_fft_forward(size)
    }

    /// From a spectrum to `size` samples.
    #[inline(never)]
    pub fn inverse(&mut self, size: usize) -> Arc<dyn ComplexToReal<f32>> {
        self.0.plan_fft_inverse(size)
    }
}
