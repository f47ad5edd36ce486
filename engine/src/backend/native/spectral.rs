//! The plan of a long convolution, which is done as a product of spectra. CREPE's first two layers
//! are nine tenths of its work when done directly.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::memory::{Aligned, LINE};

pub(super) const SIZED: &str = "the buffers have the plan's sizes";

/// A spectrum is stored as its real parts and then its imaginary parts. The
/// first and the last bin are both real, so the last takes the place of the
/// first's imaginary part, and each half is a whole number of vectors.
pub struct Spectral {
    pub size: usize,
    pub input_width: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    pub inverse: Arc<dyn ComplexToReal<f32>>,
    /// A spectrum for each output and input, as the bits of [`pack`]. Between
    /// hops they drop out of the cache, and fetching them is most of the work.
    pub filters: Aligned,
    /// For each output, what the packed numbers are multiplied by.
    pub scales: Vec<f32>,
}

/// Room for the largest of a program's convolutions.
#[derive(Default)]
pub struct Scratch {
    pub wave: Vec<f32>,
    pub bins: Vec<Complex32>,
    pub work: Vec<Complex32>,
    pub spectra: Aligned,
    pub sum: Aligned,
}

impl Scratch {
    pub fn fitting(plans: &[(&Spectral, usize)]) -> Self {
        let most = |of: fn(&(&Spectral, usize)) -> usize| plans.iter().map(of).max().unwrap_or(0);
        let size = most(|(plan, _)| plan.size);
        let work = most(|(p, _)| p.forward.get_scratch_len().max(p.inverse.get_scratch_len()));
        Self {
            wave: vec![0.0; size],
            bins: vec![Complex32::ZERO; size / 2 + 1],
            work: vec![Complex32::ZERO; work],
            spectra: Aligned::zeros(most(|(plan, inputs)| plan.size * inputs)),
            sum: Aligned::zeros(size),
        }
    }
}

impl Spectral {
    /// The length of transform for rows of `input_width`, if no tap lies further
    /// than `reach` from its output's place.
    pub fn size(input_width: usize, width: usize, reach: usize) -> usize {
        (input_width.max(width) + reach).next_multiple_of(2 * LINE)
    }

    /// Each of `filters`, by output and then input, lists its weights with how
    /// far ahead of the output each one reads.
    pub fn new(
        size: usize,
        input_width: usize,
        inputs: usize,
        filters: &[Vec<(isize, f32)>],
    ) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let mut plan = Self {
            size,
            input_width,
            forward,
            inverse,
            filters: Aligned::default(),
            scales: Vec::new(),
        };
        let Scratch { mut wave, mut bins, mut work, .. } = Scratch::fitting(&[(&plan, 0)]);
        let mut spectra = Aligned::zeros(filters.len() * size);
        for (filter, spectrum) in filters.iter().zip(spectra.chunks_exact_mut(size)) {
            wave.fill(0.0);
            for &(ahead, weight) in filter {
                wave[(-ahead).rem_euclid(size as isize) as usize] += weight / size as f32;
            }
            plan.transform(&mut wave, &mut bins, &mut work, spectrum);
        }
        let mut packed = Vec::new();
        for spectra in spectra.chunks_exact(inputs * size).take(filters.len() / inputs) {
            let scale =
                spectra.iter().fold(f32::MIN_POSITIVE, |most, x| x.abs().max(most)) / 32_767.0;
            for (real, imaginary) in spectra.chunks(size).map(|both| both.split_at(size / 2)) {
                packed.extend(
                    real.iter().zip(imaginary).map(|(re, im)| pack(re / scale, im / scale)),
                );
            }
            plan.scales.push(scale / 65_536.0);
        }
        plan.filters = Aligned::from_slice(&packed);
        plan
    }

    #[inline(always)]
    pub fn transform(
        &self,
        wave: &mut [f32],
        bins: &mut [Complex32],
        work: &mut [Complex32],
        spectrum: &mut [f32],
    ) {
        self.forward.process_with_scratch(wave, bins, work).expect(SIZED);
        let (real, imaginary) = spectrum.split_at_mut(self.size / 2);
        for ((real, imaginary), bin) in real.iter_mut().zip(imaginary.iter_mut()).zip(&*bins) {
            (*real, *imaginary) = (bin.re, bin.im);
        }
        imaginary[0] = bins[self.size / 2].re;
    }
}

/// Two numbers of 16 bits in one word. Read whole, it is the first times 65,536;
/// shifted up by 16 bits, it is the second times that.
fn pack(real: f32, imaginary: f32) -> f32 {
    let low = imaginary.round() as i32;
    let high = (real - low as f32 / 65_536.0).round() as i32;
    f32::from_bits((high << 16).wrapping_add(low) as u32)
}
