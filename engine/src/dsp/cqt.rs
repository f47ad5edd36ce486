//! An invertible constant-Q transform.
//!
//! Each bin is a window on the spectrum of a whole block, and has as many
//! coefficients as that window is wide. Nothing is lost, so the inverse is exact:
//! the painless case of Velasco, Holighaus, Dörfler and Grill, 2011.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::image::Image;

/// A cubed cosine this wide, in units of frequency over Q, follows the response
/// of librosa's Hann filters within 2 % of its peak, and has no side lobes.
const HALF_WIDTH: f64 = 2.4;
/// The number of virtual bins beyond each end. What they would hold passes through unchanged, as
/// part of `Cqt::rest`.
const VIRTUAL_BINS: i32 = 8;

/// A block's spectrum, from 0 to the Nyquist frequency.
pub type Spectrum = Vec<Complex32>;
/// One bin's coefficients, evenly spaced over a block.
pub type Row = Vec<Complex32>;

/// Where a transform's bins lie. The first is on C1.
#[derive(Clone, Copy)]
pub struct Layout {
    /// The number of bins.
    pub bins: usize,
    /// The number of bins in an octave.
    pub per_octave: usize,
    /// A factor on Q. Under 1, the filters are shorter and wider than the bins' spacing needs.
    pub q_scale: f64,
}

impl Layout {
    /// The centre frequency of a bin.
    pub fn hz(&self, bin: f64) -> f64 {
        32.703_195_662_574_83 * (bin / self.per_octave as f64).exp2()
    }

    /// A filter's length in periods, by librosa's rule.
    pub fn q(&self) -> f64 {
        let ratio = (2.0 / self.per_octave as f64).exp2();
        self.q_scale * (ratio + 1.0) / (ratio - 1.0)
    }
}

struct Band {
    start: usize,
    /// Empty for a bin that reaches past the Nyquist frequency.
    window: Vec<f32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
}

/// The transform for blocks of one length. It treats each block as periodic.
pub struct Cqt {
    samples: usize,
    frames: usize,
    bands: Vec<Band>,
    /// One over the sum of all the squared windows, at each frequency.
    weights: Vec<f32>,
    /// The share of each frequency that no bin holds.
    rest: Vec<f32>,
    forward: Arc<dyn realfft::RealToComplex<f32>>,
    inverse: Arc<dyn realfft::ComplexToReal<f32>>,
}

impl Cqt {
    /// For blocks of `samples` samples, whose images have `frames` frames. Neither may be 0.
    pub fn new(layout: Layout, rate: u32, samples: usize, frames: usize) -> Self {
        let (lines, mut planner) = (samples / 2 + 1, FftPlanner::new());
        let (mut held, mut all) = (vec![0.0f32; lines], vec![0.0f32; lines]);
        let mut bands = Vec::new();
        for bin in -VIRTUAL_BINS..layout.bins as i32 + VIRTUAL_BINS {
            let centre = layout.hz(bin.into()) * samples as f64 / f64::from(rate);
            let half = HALF_WIDTH * centre / layout.q();
            let (start, end) = ((centre - half).ceil() as usize, (centre + half).ceil() as usize);
            let height = |line| (((line as f64 - centre) / half * FRAC_PI_2) as f32).cos().powi(3);
            let mut window: Vec<f32> = (start..end.min(lines)).map(height).collect();
            let add_to = |sums: &mut [f32], window: &[f32]| {
                sums.iter_mut().skip(start).zip(window).for_each(|(sum, w)| *sum += w * w);
            };
            add_to(&mut all, &window);
            if (0..layout.bins as i32).contains(&bin) {
                window.truncate(if end < lines { usize::MAX } else { 0 });
                add_to(&mut held, &window);
                let len = frames * window.len().div_ceil(frames).next_power_of_two();
                let (forward, inverse) =
                    (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
                bands.push(Band { start, window, forward, inverse });
            }
        }
        let weights: Vec<f32> = all.iter().map(|sum| 1.0 / sum.max(1e-3)).collect();
        let rest = held.iter().zip(&weights).map(|(held, weight)| 1.0 - held * weight).collect();
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) =
            (planner.plan_fft_forward(samples), planner.plan_fft_inverse(samples));
        Self { samples, frames, bands, weights, rest, forward, inverse }
    }

    /// The length of a block.
    pub(crate) fn samples(&self) -> usize {
        self.samples
    }

    /// The spectrum of a block, which is cut or padded to length.
    pub fn spectrum(&self, block: &[f32]) -> Spectrum {
        let (mut block, mut spectrum) = (block.to_vec(), self.forward.make_output_vec());
        block.resize(self.samples, 0.0);
        self.forward.process(&mut block, &mut spectrum).expect("the lengths are the plan's");
        spectrum
    }

    /// The block that has this spectrum.
    pub fn block(&self, mut spectrum: Spectrum) -> Vec<f32> {
        let mut block = self.inverse.make_output_vec();
        // The only error is an imaginary part at DC or Nyquist, which the FFT rightly ignores.
        let _ = self.inverse.process(&mut spectrum, &mut block);
        block.iter_mut().for_each(|sample| *sample /= self.samples as f32);
        block
    }

    /// One bin's coefficients. A sine at the bin's centre gives its own amplitude and phase.
    fn row(&self, spectrum: &Spectrum, band: &Band) -> Row {
        let mut row = vec![Complex32::ZERO; band.inverse.len()];
        let (scale, wrap) = (2.0 / self.samples as f32, band.start % row.len());
        let lines = spectrum.iter().skip(band.start).zip(&band.window);
        row.iter_mut().zip(lines).for_each(|(slot, (line, window))| *slot = line * window * scale);
        row.rotate_right(wrap);
        band.inverse.process(&mut row);
        row
    }

    /// The magnitudes of a block, over all its channels.
    pub fn image(&self, channels: &[Spectrum]) -> Image {
        let magnitudes = self.bands.iter().flat_map(|band| {
            self.magnitudes(&channels.iter().map(|one| self.row(one, band)).collect::<Vec<_>>())
        });
        Image { frames: self.frames, values: magnitudes.collect() }
    }

    /// The RMS of one bin's rows around each frame.
    pub fn magnitudes(&self, rows: &[Row]) -> Vec<f32> {
        let step = rows[0].len() / self.frames;
        let mut powers = vec![0.0; self.frames];
        for row in rows {
            for (frame, part) in row.chunks_exact(step).enumerate() {
                let (early, late) = part.split_at(step.div_ceil(2));
                let power = |part: &[Complex32]| part.iter().map(Complex32::norm_sqr).sum::<f32>();
                let shared = late.first().map_or(0.0, |middle| middle.norm_sqr() / 2.0);
                powers[frame] += power(early) + shared;
                powers[(frame + 1) % self.frames] += power(late) - shared;
            }
        }
        powers.iter().map(|power| (power / (step * rows.len()) as f32).sqrt()).collect()
    }

    /// Transforms the channels, lets `change` alter each bin's rows, and transforms
    /// them back. What lies below and above the bins comes through as it is.
    pub fn edit(
        &self,
        channels: &[Spectrum],
        mut change: impl FnMut(usize, &mut [Row]),
    ) -> Vec<Spectrum> {
        let rest = |one: &Spectrum| one.iter().zip(&self.rest).map(|(x, rest)| x * rest).collect();
        let mut results: Vec<Spectrum> = channels.iter().map(rest).collect();
        for (bin, band) in self.bands.iter().enumerate().filter(|band| !band.1.window.is_empty()) {
            let mut rows: Vec<Row> = channels.iter().map(|one| self.row(one, band)).collect();
            change(bin, &mut rows);
            for (mut row, result) in rows.into_iter().zip(&mut results) {
                band.forward.process(&mut row);
                let (scale, wrap) =
                    (self.samples as f32 / (2 * row.len()) as f32, band.start % row.len());
                row.rotate_left(wrap);
                let duals = band.window.iter().zip(&self.weights[band.start..]).map(|(a, b)| a * b);
                for ((line, value), dual) in result[band.start..].iter_mut().zip(row).zip(duals) {
                    *line += value * (dual * scale);
                }
            }
        }
        results
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    const LAYOUT: Layout = Layout { bins: 432, per_octave: 48, q_scale: 0.8 };

    fn tone(hz: f64, rate: u32) -> Vec<f32> {
        let phase = |n| std::f64::consts::TAU * hz * f64::from(n) / f64::from(rate);
        (0..2 * rate).map(|n| 0.3 * phase(n).sin() as f32).collect()
    }

    fn power(block: &[f32]) -> f32 {
        block.iter().map(|x| x * x).sum()
    }

    #[test]
    fn noise_comes_back_within_100_db_at_any_rate() {
        let mut random = rand_pcg::Pcg32::seed_from_u64(1);
        for rate in [8000, 35_467, 44_100, 192_000] {
            let noise: Vec<f32> = (0..2 * rate).map(|_| random.random_range(-1.0..1.0)).collect();
            let cqt = Cqt::new(LAYOUT, rate, noise.len(), 125);
            let back = cqt.block(cqt.edit(&[cqt.spectrum(&noise)], |_, _| {}).remove(0));
            let error: Vec<f32> = noise.iter().zip(back).map(|(a, b)| a - b).collect();
            assert!(power(&error) < 1e-10 * power(&noise), "{rate}");
        }
    }

    #[test]
    fn the_bins_hold_all_of_their_range_and_nothing_beyond() {
        let cqt = Cqt::new(LAYOUT, 48_000, 96_000, 125);
        for (hz, left) in [(20.0, 1.0), (40.0, 0.0), (440.0, 0.0), (15e3, 0.0), (20e3, 1.0)] {
            let erase = |_, rows: &mut [Row]| rows[0].fill(Complex32::ZERO);
            let tone = tone(hz, 48_000);
            let rest = cqt.block(cqt.edit(&[cqt.spectrum(&tone)], erase).remove(0));
            assert!((power(&rest) / power(&tone) - left).abs() < 1e-4, "{hz}");
        }
    }

    #[test]
    fn a_sine_reads_its_amplitude_in_its_bin() {
        let cqt = Cqt::new(LAYOUT, 44_100, 88_200, 125);
        for (hz, bin) in [(55.0, 36), (440.0, 180), (14_080.0, 420)] {
            let image = cqt.image(&[cqt.spectrum(&tone(hz, 44_100))]);
            assert!(image.row(bin).iter().all(|value| (value - 0.3).abs() < 1e-3), "{hz}");
            assert!(image.row(bin + 4).iter().all(|&value| value < 1e-3), "{hz}");
        }
    }
}
