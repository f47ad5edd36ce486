//! The carrier, a sound that supplies the phase for a transposed or stretched spectrogram.
//!
//! The source's own phase would put the old pitch back. The carrier comes from a phase vocoder with
//! identity phase locking (Laroche and Dolson, 1999) and a resampler. It runs through the whole
//! file, so that all blocks agree on the phase.

use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use crate::dsp::Stft;
use crate::error::Result;
use crate::files::spool::Spool;

/// Long enough to resolve the notes of a low chord.
const WINDOW_S: f64 = 0.07;
const OVERLAP: usize = 4;
/// The sum of [`OVERLAP`] overlapping squared Hann windows.
const WINDOW_SUM: f32 = 1.5;
/// Only the ratio of the resampler's rates matters.
const NOMINAL_RATE: u32 = 48_000;

pub fn carrier(source: Spool, rate: u32, semitones: f32, stretch: f64) -> Result<Spool> {
    let from = (f64::from(NOMINAL_RATE) * (f64::from(semitones) / 12.0).exp2()).round();
    let factor = stretch * from / f64::from(NOMINAL_RATE);
    stretched(source, rate, factor).resampled(from as u32, NOMINAL_RATE)
}

fn stretched(mut source: Spool, rate: u32, factor: f64) -> Spool {
    let size = ((WINDOW_S * f64::from(rate)) as usize).next_power_of_two();
    let (hop, half, channels) = (size / OVERLAP, size as isize / 2, source.channels());
    let (stft, inverse) = (Stft::new(size), RealFftPlanner::new().plan_fft_inverse(size));
    let mut last = vec![inverse.make_input_vec(); channels];
    let (mut sums, mut frame) = (vec![vec![0.0; size]; channels], inverse.make_output_vec());
    let mut centre = hop as i64 - half as i64;
    Spool::new(channels, move |held| {
        let from = (centre as f64 / factor).round() as i64 - half as i64 - hop as i64;
        let sound = source.window(from, size + hop)?;
        let spectra = |at| sound.iter().map(|channel| stft.at(channel, at)).collect::<Vec<_>>();
        let (before, now) = (spectra(half), spectra(half + hop as isize));
        let turns = turns(&last, &before, &now);
        for (channel, spectrum) in now.iter().enumerate() {
            last[channel] = spectrum.iter().zip(&turns).map(|(line, turn)| line * turn).collect();
            // The only error is an imaginary part at DC or Nyquist, which the FFT rightly ignores.
            let _ = inverse.process(&mut last[channel].clone(), &mut frame);
            for ((sum, sample), window) in sums[channel].iter_mut().zip(&frame).zip(stft.window()) {
                *sum += sample * window / (WINDOW_SUM * size as f32);
            }
            let finished = sums[channel].drain(..hop);
            held[channel].extend(finished.filter(|_| centre >= half as i64));
            sums[channel].resize(size, 0.0);
        }
        centre += hop as i64;
        Ok(true)
    })
}

/// The phase rotation for each bin of `now`, which follows `before` in the source, so that it
/// continues `last`, the previous output. The bins around a peak, in all channels, share the peak's
/// rotation.
fn turns(
    last: &[Vec<Complex32>],
    before: &[Vec<Complex32>],
    now: &[Vec<Complex32>],
) -> Vec<Complex32> {
    let power = |line: usize| now.iter().map(|channel| channel[line].norm_sqr()).sum();
    let powers: Vec<f32> = (0..now[0].len()).map(power).collect();
    let (mut turns, mut line) = (Vec::with_capacity(powers.len()), 0);
    while line < powers.len() {
        let follow = |from: usize, rising: bool| {
            let goes_on = |pair: &[f32]| (pair[1] > pair[0]) == rising;
            from + powers[from..].windows(2).take_while(|pair| goes_on(pair)).count()
        };
        let peak = follow(line, true);
        line = follow(peak, false) + 1;
        let turn: Complex32 = last.iter().zip(before).map(|(a, b)| a[peak] * b[peak].conj()).sum();
        turns.resize(line, if turn.norm() > 1e-18 { turn / turn.norm() } else { Complex32::ONE });
    }
    turns
}
