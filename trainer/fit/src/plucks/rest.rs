//! Compares a note's modes with its recording. It damps the modes that ring for too long, and measures
//! the noise that lies between them.

use timbrel_engine::internal::drums::DRUM_RATE;
use timbrel_engine::internal::drums::modal::band_gain_among;
use timbrel_engine::internal::{Pluck, Stft};

use super::modes::{self, RATE};

const WINDOW: usize = 3072;
const LINE_HZ: f32 = RATE / WINDOW as f32;
/// A mode is checked for as long as its amplitude is over this.
const AUDIBLE: f32 = 1e-4;
/// The noise is this quantile of the powers of the lines within `AROUND` of each, so that what is left
/// of a partial does not count. That quantile of pure noise is `QUANTILE.1` of its mean.
const QUANTILE: (f32, f32) = (0.4, 0.51);
const AROUND: usize = 5;
/// The share of that amplitude that is played. The rest is the modes' own error, and sounds as hiss.
const PLAYED: f32 = 0.55;

/// The power of each line around a sample. A sine of amplitude 1 gives a line of 1.
fn powers(stft: &Stft, wave: &[f32], centre: usize) -> Vec<f32> {
    let lines = stft.at(wave, centre as isize);
    lines.iter().map(|line| line.norm_sqr() * (4.0 / WINDOW as f32).powi(2)).collect()
}

/// Modes that were fitted to cancel each other at first can outlast the recording. Each gets the
/// further decay that best undoes that.
pub(super) fn damp(all: &mut [[f32; 4]], wave: &[f32]) {
    let (played, stft) = (modes::play(all, wave.len()), Stft::new(WINDOW));
    // Each mode's sums for a line through the origin: of time by excess, and of time squared.
    let mut sums = vec![[0.0, f32::MIN_POSITIVE]; all.len()];
    for centre in (WINDOW..wave.len().saturating_sub(WINDOW / 2)).step_by(WINDOW / 2) {
        let ([recorded, played], time_s) =
            ([wave, &played].map(|it| powers(&stft, it, centre)), centre as f32 / RATE);
        for (mode, sums) in all.iter().zip(&mut sums) {
            let line = (mode[0] / LINE_HZ).round() as usize;
            let [recorded, played] = [&recorded, &played]
                .map(|lines| lines[line - 1..=line + 1].iter().sum::<f32>().sqrt());
            if played > AUDIBLE {
                let excess = (played / recorded.max(AUDIBLE / 2.0)).ln();
                *sums = [sums[0] + time_s * excess, sums[1] + time_s * time_s];
            }
        }
    }
    all.iter_mut().zip(sums).for_each(|(mode, sums)| mode[1] += (sums[0] / sums[1]).max(0.0));
}

/// The envelope of the noise in what the modes leave of `wave`, raised by `gain_db`.
pub(super) fn noise(all: &[[f32; 4]], wave: &[f32], gain_db: f32) -> Vec<[i8; Pluck::BANDS]> {
    let rest =
        Vec::from_iter(wave.iter().zip(modes::play(all, wave.len())).map(|(x, played)| x - played));
    let (stft, played) = (Stft::new(WINDOW), PLAYED * 10f32.powf(gain_db / 20.0));
    let levels = |centre: usize| {
        let powers = powers(&stft, &rest, centre);
        let mut bands = [0.0; Pluck::BANDS];
        for line in 2..powers.len() - AROUND {
            let mut around = powers[line.saturating_sub(AROUND)..=line + AROUND].to_vec();
            around.sort_by(f32::total_cmp);
            // With a Hann window, the lines' squares add up to three times the power.
            let power = around[(QUANTILE.0 * around.len() as f32) as usize] / QUANTILE.1 / 3.0;
            // The loops of noise are the drums', and are played at the generator's rate.
            let hz = line as f32 * DRUM_RATE as f32 / WINDOW as f32;
            bands.iter_mut().enumerate().for_each(|(band, sum)| {
                *sum += power * band_gain_among(Pluck::BANDS, band, hz).powi(2)
            });
        }
        bands.map(|power: f32| {
            (20.0 * (played * power.sqrt()).log10()).round().clamp(Pluck::SILENT_DB.into(), 0.0)
                as i8
        })
    };
    let centres =
        (0..Pluck::POINTS).map(|point| (RATE * Pluck::POINT_S * (point * point) as f32) as usize);
    centres.take_while(|&centre| centre < wave.len()).map(levels).collect()
}
