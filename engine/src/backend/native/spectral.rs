//! The plan of a long convolution, which is done as a product of spectra. CREPE's first two layers
//! are nine tenths of its work when done directly.

use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::memory::{Aligned, LINE};

/// A spectrum is stored as its real parts and then its imaginary parts. The
/// first and the last bin are both real, so the last takes the place of the
/// first's imaginary part, and each half is a whole number of vectors.
///
/// Real waves are transformed in pairs, as the two parts of a complex one.
pub struct Spectral {
    pub size: usize,
    pub input_width: usize,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// A spectrum for each output and input, packed to 16 bits by [`pack`]. The filters drop out of
    /// the cache between hops, and fetching them is most of the work.
    pub filters: Aligned,
    /// For each output, the factor that restores the scale of its packed filters.
    pub scales: Vec<f32>,
}

/// Working memory for the largest of a program's convolutions.
#[derive(Default)]
pub struct Scratch {
    pub room: Room,
    pub spectra: Aligned,
    pub sums: Aligned,
}

/// Working memory for one FFT.
#[derive(Default)]
pub struct Room {
    pair: Vec<Complex32>,
    work: Vec<Complex32>,
}

impl Scratch {
    pub fn fitting(plans: &[(&Spectral, usize)]) -> Self {
        let most = |of: fn(&(&Spectral, usize)) -> usize| plans.iter().map(of).max().unwrap_or(0);
        let size = most(|(plan, _)| plan.size);
        let work = most(|(p, _)| {
            p.forward.get_inplace_scratch_len().max(p.inverse.get_inplace_scratch_len())
        });
        Self {
            room: Room { pair: vec![Complex32::ZERO; size], work: vec![Complex32::ZERO; work] },
            spectra: Aligned::zeros(most(|(plan, inputs)| plan.size * inputs.next_multiple_of(2))),
            sums: Aligned::zeros(2 * size),
        }
    }
}

impl Spectral {
    /// The FFT size for input rows of `input_width` and output rows of `width`, if no tap lies
    /// further than `reach` from its output.
    pub fn size(input_width: usize, width: usize, reach: usize) -> usize {
        (input_width.max(width) + reach).next_multiple_of(2 * LINE)
    }

    /// `filters` is ordered by output and then by input. Each filter lists its taps as (offset
    /// ahead of the output, weight).
    pub fn new(
        size: usize,
        input_width: usize,
        inputs: usize,
        filters: &[Vec<(isize, f32)>],
    ) -> Self {
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let mut plan = Self {
            size,
            input_width,
            forward,
            inverse,
            filters: Aligned::default(),
            scales: Vec::new(),
        };
        let mut room = Scratch::fitting(&[(&plan, 0)]).room;
        let mut spectra = vec![0.0; filters.len().next_multiple_of(2) * size];
        for (pair, spectra) in filters.chunks(2).zip(spectra.chunks_exact_mut(2 * size)) {
            let mut waves = [vec![0.0; size], vec![0.0; size]];
            for (filter, wave) in pair.iter().zip(&mut waves) {
                for &(ahead, weight) in filter {
                    wave[(-ahead).rem_euclid(size as isize) as usize] += weight / size as f32;
                }
            }
            plan.transform([&waves[0], &waves[1]], &mut room, spectra);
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

    /// Writes the two waves' spectra, one after the other. The waves are zero-padded to `size`.
    #[inline(always)]
    pub fn transform(&self, [a, b]: [&[f32]; 2], room: &mut Room, spectra: &mut [f32]) {
        let (half, pair) = (self.size / 2, &mut room.pair[..self.size]);
        let (filled, rest) = pair.split_at_mut(a.len());
        filled.iter_mut().zip(a.iter().zip(b)).for_each(|(z, (&a, &b))| *z = Complex32::new(a, b));
        rest.fill(Complex32::ZERO);
        self.forward.process_with_scratch(pair, &mut room.work);
        let (a_re, rest) = spectra.split_at_mut(half);
        let (a_im, rest) = rest.split_at_mut(half);
        let (b_re, b_im) = rest[..2 * half].split_at_mut(half);
        let (lower, upper) = pair.split_at(half);
        (a_re[0], b_re[0], a_im[0], b_im[0]) = (lower[0].re, lower[0].im, upper[0].re, upper[0].im);
        for k in 1..half {
            let (z, mirror) = (0.5 * lower[k], 0.5 * upper[half - k]);
            (a_re[k], a_im[k]) = (z.re + mirror.re, z.im - mirror.im);
            (b_re[k], b_im[k]) = (z.im + mirror.im, mirror.re - z.re);
        }
    }

    /// The inverse of [`Self::transform`]. The two waves are the result's real and imaginary parts.
    #[inline(always)]
    pub fn waves<'a>(&self, spectra: &[f32], room: &'a mut Room) -> &'a [Complex32] {
        let (half, pair) = (self.size / 2, &mut room.pair[..self.size]);
        let [a_re, a_im, b_re, b_im] = [0, 1, 2, 3].map(|n| &spectra[n * half..][..half]);
        let (lower, upper) = pair.split_at_mut(half);
        (lower[0], upper[0]) = (Complex32::new(a_re[0], b_re[0]), Complex32::new(a_im[0], b_im[0]));
        for k in 1..half {
            lower[k] = Complex32::new(a_re[k] - b_im[k], b_re[k] + a_im[k]);
            upper[half - k] = Complex32::new(a_re[k] + b_im[k], b_re[k] - a_im[k]);
        }
        self.inverse.process_with_scratch(pair, &mut room.work);
        pair
    }
}

/// Packs two 16-bit numbers into one word. Read as an `i32`, the word is `real` times 65,536.
/// Shifted left by 16 bits, it is `imaginary` times 65,536.
fn pack(real: f32, imaginary: f32) -> f32 {
    let low = imaginary.round() as i32;
    let high = (real - low as f32 / 65_536.0).round() as i32;
    f32::from_bits((high << 16).wrapping_add(low) as u32)
}
