//! Convolution with a long response, a block at a time, by uniformly partitioned overlap-save.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// An impulse response, as the spectra of its blocks. Each spectrum is stored as its real parts and
/// then its imaginary parts.
pub(crate) struct Partitions(Vec<f32>);

impl Partitions {
    pub fn new(response: &[f32], block: usize) -> Self {
        let (mut convolver, mut spectra) = (Convolver::new(block, 1), Vec::new());
        for taps in response.chunks(block) {
            convolver.wave.fill(0.0);
            let scaled = taps.iter().map(|tap| tap / (2 * block) as f32);
            convolver.wave.iter_mut().zip(scaled).for_each(|(sample, tap)| *sample = tap);
            convolver.transform();
            spectra.extend(&convolver.past);
        }
        Self(spectra)
    }
}

/// Keeps the input's history, to which any number of responses can be applied. Real-time safe after
/// `new`.
pub(crate) struct Convolver {
    level: Level,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    last: Vec<f32>,
    /// A ring buffer of input spectra. `newest` is the index of the latest, and `held` is their
    /// count.
    past: Vec<f32>,
    newest: usize,
    held: usize,
    wave: Vec<f32>,
    sums: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Convolver {
    /// For responses of up to `blocks` blocks of `block` samples.
    pub fn new(block: usize, blocks: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) =
            (planner.plan_fft_forward(2 * block), planner.plan_fft_inverse(2 * block));
        Self {
            level: Level::new(),
            last: vec![0.0; block],
            past: vec![0.0; blocks * 2 * (block + 1)],
            newest: 0,
            held: 0,
            wave: vec![0.0; 2 * block],
            sums: vec![0.0; 2 * (block + 1)],
            bins: forward.make_output_vec(),
            scratch: vec![
                Complex32::ZERO;
                forward.get_scratch_len().max(inverse.get_scratch_len())
            ],
            forward,
            inverse,
        }
    }

    /// Takes the next block.
    pub fn push(&mut self, block: &[f32]) {
        let (before, now) = self.wave.split_at_mut(block.len());
        before.copy_from_slice(&self.last);
        now.copy_from_slice(block);
        self.last.copy_from_slice(block);
        self.transform();
    }

    fn transform(&mut self) {
        let (size, bins) = (self.sums.len(), self.bins.len());
        let blocks = self.past.len() / size;
        (self.newest, self.held) = ((self.newest + blocks - 1) % blocks, blocks.min(self.held + 1));
        self.forward
            .process_with_scratch(&mut self.wave, &mut self.bins, &mut self.scratch)
            .expect("the buffers were made for it");
        let (re, im) = self.past[self.newest * size..][..size].split_at_mut(bins);
        for ((re, im), bin) in re.iter_mut().zip(im).zip(&self.bins) {
            (*re, *im) = (bin.re, bin.im);
        }
    }

    /// The input convolved with `response`, over the block that was last pushed.
    /// The response's first `skipped` blocks are left out, so that the result comes that much early.
    pub fn apply(&mut self, response: &Partitions, skipped: usize) -> &[f32] {
        let taps = &response.0[skipped * self.sums.len()..];
        dispatch!(self.level, _ => self.multiply(taps));
        let (re, im) = self.sums.split_at(self.bins.len());
        for (bin, (&re, &im)) in self.bins.iter_mut().zip(re.iter().zip(im)) {
            *bin = Complex32::new(re, im);
        }
        let block = self.last.len();
        (self.bins[0].im, self.bins[block].im) = (0.0, 0.0);
        self.inverse
            .process_with_scratch(&mut self.bins, &mut self.wave, &mut self.scratch)
            .expect("the buffers were made for it");
        &self.wave[block..]
    }

    #[inline(always)]
    fn multiply(&mut self, response: &[f32]) {
        let (size, bins) = (self.sums.len(), self.bins.len());
        self.sums.fill(0.0);
        let (re, im) = self.sums.split_at_mut(bins);
        let (older, newer) = self.past.split_at(self.newest * size);
        let past = newer.chunks_exact(size).chain(older.chunks_exact(size)).take(self.held);
        for (input, taps) in past.zip(response.chunks_exact(size)) {
            multiply_add(re, im, input, taps);
        }
    }

    pub fn reset(&mut self) {
        self.last.fill(0.0);
        self.held = 0;
    }
}

#[inline(always)]
fn multiply_add(re: &mut [f32], im: &mut [f32], a: &[f32], b: &[f32]) {
    let bins = re.len();
    let (im, [a_re, a_im, b_re, b_im]) =
        (&mut im[..bins], [&a[..bins], &a[bins..][..bins], &b[..bins], &b[bins..][..bins]]);
    for n in 0..bins {
        re[n] += a_re[n] * b_re[n] - a_im[n] * b_im[n];
        im[n] += a_re[n] * b_im[n] + a_im[n] * b_re[n];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_convolution_with_no_latency() {
        let wave = |length: usize, speed: f32| {
            Vec::from_iter((0..length).map(|n| (speed * (n * n) as f32).sin()))
        };
        let (response, input) = (wave(29, 0.3), wave(96, 0.7));
        let (partitions, mut convolver) = (Partitions::new(&response, 8), Convolver::new(8, 4));
        for _ in 0..2 {
            for (at, block) in (0..).step_by(8).zip(input.chunks(8)) {
                convolver.push(block);
                for (n, sample) in (at..).zip(convolver.apply(&partitions, 0)) {
                    let exact: f32 =
                        input[..=n].iter().rev().zip(&response).map(|(x, h)| x * h).sum();
                    assert!((sample - exact).abs() < 1e-4, "{n}: {sample} {exact}");
                }
            }
            convolver.reset();
        }
    }
}
