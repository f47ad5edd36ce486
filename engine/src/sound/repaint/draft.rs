//! Griffin-Lim's waves, as the parallel WaveNet sees them and mixes them.
//!
//! The constant-Q transform's long filters smear attacks. Short spectra show that, so the WaveNet
//! works on them. They have the same length in seconds at every sample rate.

use super::phase::{griffin_lim, impose};
use crate::dsp::{Cqt, Image, Spectrum, Stft};
use crate::error::Result;
use crate::files::spool::Channels;
use crate::threads::Part;

/// The rate at which a short spectrum has just [`LINES`] lines under the Nyquist frequency.
pub const DRAFT_RATE: u32 = 32_000;
/// The lines of a short spectrum that the WaveNet sees and changes: all under 16 kHz.
pub const LINES: usize = 512;
/// The values that describe a line: the level of each of the three waves, and how far the first
/// round's phase agrees with the last's.
pub const VIEWS: usize = 4;
/// The samples between two short spectra at [`DRAFT_RATE`].
pub const DRAFT_HOP: usize = LINES / 2;
/// Added to a line's mean power: 80 dB under a sine at the networks' usual level.
const LEAST_POWER: f32 = 1e-10;

/// Three versions of one sound, at the networks' usual level.
pub struct Draft {
    /// The waves' sample rate.
    pub rate: u32,
    /// After all of Griffin-Lim's rounds: nearest to the magnitudes.
    pub last: Channels,
    /// After its first round, which still has the source's attacks and tuning.
    pub first: Channels,
    /// The sound that gave the phase.
    pub source: Channels,
}

impl Draft {
    pub(crate) fn new(
        (cqt, rate): (&Cqt, u32),
        source: Vec<Spectrum>,
        wanted: &Image,
        part: Part,
    ) -> Result<Self> {
        let first = impose(cqt, &source, wanted);
        let [last, first, source] = [griffin_lim(cqt, first.clone(), wanted, part)?, first, source]
            .map(|channels| channels.into_iter().map(|one| cqt.block(one)).collect());
        Ok(Self { rate, last, first, source })
    }

    fn stft(&self) -> Stft {
        let lines = (LINES as f64 * f64::from(self.rate) / f64::from(DRAFT_RATE)).round();
        Stft::new(2 * lines as usize)
    }

    /// The middle of each short spectrum, in samples.
    fn centres(&self) -> impl Iterator<Item = isize> + use<> {
        let (rate, samples) = (u64::from(self.rate), self.last[0].len() as isize);
        let centre = move |n: u64| (n * DRAFT_HOP as u64 * rate / u64::from(DRAFT_RATE)) as isize;
        (0..).map(centre).take_while(move |&centre| centre < samples)
    }

    /// What the WaveNet is given, by frame, line and view.
    pub fn views(&self) -> Vec<f32> {
        let (stft, mut views) = (self.stft(), Vec::new());
        let scale = (4.0 / stft.window().len() as f32).powi(2) / self.last.len() as f32;
        for centre in self.centres() {
            let mut sums = [[0.0; VIEWS]; LINES];
            for channel in 0..self.last.len() {
                let [last, first, source] =
                    [&self.last, &self.first, &self.source].map(|it| stft.at(&it[channel], centre));
                for (n, sums) in sums.iter_mut().enumerate().take(last.len()) {
                    let pairs = [last[n], first[n], source[n]].map(|line| (line, line));
                    for (sum, (a, b)) in
                        sums.iter_mut().zip(pairs.into_iter().chain([(last[n], first[n])]))
                    {
                        *sum += scale * (a * b.conj()).re;
                    }
                }
            }
            views.extend(sums.into_iter().flat_map(scaled));
        }
        views
    }

    /// The views of a line that holds nothing.
    pub fn silent_views() -> [f32; VIEWS] {
        scaled([0.0; VIEWS])
    }

    /// Mixes the last round and the first. `gains` has one for each, by frame and line. All the
    /// channels get the same, which keeps the stereo image. Higher lines stay the last round's.
    pub fn mix(&self, gains: &[f32]) -> Channels {
        let stft = self.stft();
        let mix = |(last, first): (&Vec<f32>, &Vec<f32>)| {
            let spectrum = |(centre, gains): (isize, &[f32])| {
                let mut lines = stft.at(last, centre);
                let others = stft.at(first, centre).into_iter().zip(gains.chunks(2));
                for (line, (other, gains)) in lines.iter_mut().zip(others) {
                    *line = *line * gains[0] + other * gains[1];
                }
                (centre, lines)
            };
            stft.sound(last.len(), self.centres().zip(gains.chunks(2 * LINES)).map(spectrum))
        };
        self.last.iter().zip(&self.first).map(mix).collect()
    }
}

/// Brings a line's three powers and its cross power to about -1 to 1.
fn scaled([last, first, source, cross]: [f32; VIEWS]) -> [f32; VIEWS] {
    let [last, first, source] = [last, first, source].map(|power| power + LEAST_POWER);
    let level = |power: f32| power.ln() / 6.0 + 2.5;
    [level(last), level(first), level(source), cross / (last * first).sqrt()]
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    fn draft(rate: u32) -> Draft {
        let sine = |hz: f64| {
            let sample = |n| 0.1 * (TAU * hz * f64::from(n) / f64::from(rate)).sin() as f32;
            vec![(0..rate / 5).map(sample).collect()]
        };
        Draft { rate, last: sine(1000.0), first: sine(2500.0), source: sine(500.0) }
    }

    #[test]
    fn the_views_are_the_same_at_every_rate() {
        for rate in [8000, 32_000, 44_100, 96_000] {
            let views = draft(rate).views();
            assert_eq!(views.len(), 25 * LINES * VIEWS);
            for (view, line) in [32, 80, 16].into_iter().enumerate() {
                let level = |line| views[(12 * LINES + line) * VIEWS + view];
                assert!((level(line) - 0.01f32.ln() / 6.0 - 2.5).abs() < 0.01, "{rate}");
                assert!(level(line + 20) < 0.0, "{rate}");
            }
        }
    }

    #[test]
    fn even_gains_mix_the_two_waves() {
        for rate in [8000, 44_101] {
            let draft = draft(rate);
            let mixed = draft.mix(&[0.5, 2.0].repeat(25 * LINES)).remove(0);
            for n in (rate as usize / 25..rate as usize * 4 / 25).step_by(7) {
                let wanted = 0.5 * draft.last[0][n] + 2.0 * draft.first[0][n];
                assert!((mixed[n] - wanted).abs() < 1e-4, "{rate}, {n}");
            }
        }
    }
}
