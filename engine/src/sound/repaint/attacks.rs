//! Puts back the attacks that a generator dropped.
//!
//! A generator keeps notes. Muted strokes and the noise of the fingers are no notes, yet they carry a
//! part's rhythm. So where the source's spectrum rises sharply and the render's does not, the source's
//! noise is added, tilted towards the render's tone, until it stands out about as it did.

use std::ops::Range;

use crate::dsp::Stft;
use crate::files::spool::Channels;

const HOP_S: f64 = 0.005;
/// The hops in a window, whose lines are therefore 25 Hz apart.
const OVERLAP: usize = 8;
/// The lines that are looked at and added to: all under 12 kHz.
const LINES: usize = 480;
/// The added noise has no thump under about this line.
const LOWEST_LINE: f32 = 16.0;
/// The frames over which a rise is measured.
const LAG: usize = 2;
/// The frames each way within which the render's attack counts as the source's.
const SLACK: usize = 3;
/// The frames each way within which an attack is the highest peak.
const APART: usize = 9;
/// The frames each way whose median is the tone that an attack's noise stands over.
const AROUND: usize = 18;
/// The frames each way that an attack is ranked among. A block's margin is no shorter.
const CONTEXT: usize = 400;
/// The frames in which the added noise falls by a factor of e.
const DECAY: f32 = 3.0;
/// An attack's prominence runs from 0 at its context's mean flux to 1 at the highest. Under this one,
/// a peak is no attack.
const FAINTEST: f32 = 0.07;
/// The prominence that is aimed for is this many times the source's, as the noise is briefer.
const EMPHASIS: f32 = 1.5;
/// Stronger attacks than this are notes, and the generator's to play.
const STRONGEST: f32 = 0.5;
const MOST_GAIN: f32 = 8.0;

/// Powers by frame and line, summed over the channels.
type Powers = Vec<Vec<f32>>;

/// A sound's short spectra, and how much each has risen.
struct Flux {
    powers: Powers,
    rises: Vec<f32>,
}

/// The frames up to `reach` each way from `frame`, among `frames` in all.
pub(super) fn within(frame: usize, reach: usize, frames: usize) -> Range<usize> {
    frame.saturating_sub(reach)..frames.min(frame + reach + 1)
}

fn highest(values: &[f32]) -> f32 {
    values.iter().copied().fold(0.0, f32::max)
}

/// The spectral flux of each frame. The compression lets quiet, wide noise count.
fn rises(powers: &[Vec<f32>]) -> Vec<f32> {
    let rise = |(now, before): (&f32, &f32)| (now.sqrt().sqrt() - before.sqrt().sqrt()).max(0.0);
    let frame = |n: usize| powers[n].iter().zip(&powers[n.saturating_sub(LAG)]).map(rise).sum();
    (0..powers.len()).map(frame).collect()
}

impl Flux {
    fn new(sound: &Channels, stft: &Stft, centres: &[isize]) -> Self {
        let frame = |&centre: &isize| {
            let mut powers = vec![0.0; LINES];
            for channel in sound {
                let lines = powers.iter_mut().zip(stft.at(channel, centre));
                lines.for_each(|(power, line)| *power += line.norm_sqr());
            }
            powers
        };
        let powers = Powers::from_iter(centres.iter().map(frame));
        Self { rises: rises(&powers), powers }
    }

    /// The context's [mean flux, its highest less that mean].
    fn scale(&self, frame: usize) -> [f32; 2] {
        let context = &self.rises[within(frame, CONTEXT, self.rises.len())];
        let mean = context.iter().sum::<f32>() / context.len() as f32;
        [mean, highest(context) - mean]
    }

    /// Each attack's frame and prominence.
    fn attacks(&self) -> impl Iterator<Item = (usize, f32)> {
        let frames = self.rises.len();
        let is_peak =
            move |&n: &usize| self.rises[n] >= highest(&self.rises[within(n, APART, frames)]);
        let ranked = |frame: usize| {
            let [mean, range] = self.scale(frame);
            (frame, (self.rises[frame] - mean) / range)
        };
        // The first windows rise only because they slide onto the sound.
        (OVERLAP..frames).filter(is_peak).map(ranked).filter(|attack| attack.1 > FAINTEST)
    }

    /// The power in the third of an octave or so around each line, over a second each way.
    fn tone(&self, frame: usize) -> Vec<f32> {
        let near = &self.powers[within(frame, CONTEXT / 2, self.powers.len())];
        let sums = Vec::from_iter((0..LINES).map(|n| near.iter().map(|it| it[n]).sum::<f32>()));
        (0..LINES).map(|n| sums[within(n, 2 + n / 3, LINES)].iter().sum::<f32>() + 1e-12).collect()
    }

    /// Each line's median magnitude around `frame`.
    fn steady(&self, frame: usize) -> Vec<f32> {
        let near = &self.powers[within(frame, AROUND, self.powers.len())];
        let median = |line: usize| {
            let mut powers = Vec::from_iter(near.iter().map(|it| it[line]));
            powers.select_nth_unstable_by(near.len() / 2, f32::total_cmp).1.sqrt()
        };
        (0..LINES).map(median).collect()
    }
}

/// The gains that cut the noise of the attack at `peak` out of the source, for each of `frames`.
fn noise(source: &Flux, render: &Flux, peak: usize, frames: Range<usize>) -> Powers {
    let (steady, tones) = (source.steady(peak), [source, render].map(|it| it.tone(peak)));
    // It goes halfway to the render's tone, in decibels.
    let tilt = |n: usize| {
        (tones[1][n] / tones[0][n]).min(1e3).powf(0.25) / (1.0 + (LOWEST_LINE / n as f32).powi(2))
    };
    let tilts = Vec::from_iter((0..LINES).map(tilt));
    let gains = |frame: usize| {
        let age = frame as f32 - peak as f32;
        let envelope = (age / 2.0 + 2.0).clamp(0.0, 1.0) * (1.0 - age / DECAY).min(0.0).exp();
        let share = |n: usize| 1.0 - 1.5 * steady[n] / (source.powers[frame][n].sqrt() + 1e-12);
        (0..LINES).map(|n| envelope * tilts[n] * share(n).max(0.0)).collect()
    };
    frames.map(gains).collect()
}

/// The least `x` up to [`MOST_GAIN`] for which a rising function `is_enough`.
fn least_gain(is_enough: impl Fn(f32) -> bool) -> f32 {
    let halve = |[low, high]: [f32; 2], _| {
        let middle = (low + high) / 2.0;
        if is_enough(middle) { [low, middle] } else { [middle, high] }
    };
    (0..10).fold([0.0, MOST_GAIN], halve)[1]
}

/// The gains on the source, by frame and line. A frame to which nothing is added has none.
fn additions(source: &Flux, render: &Flux) -> Powers {
    let count = source.powers.len();
    let mut all = vec![Vec::new(); count];
    for (peak, prominence) in source.attacks() {
        let ([mean, range], own) = (render.scale(peak), within(peak, SLACK, count));
        let wanted = mean + range * (EMPHASIS * prominence).min(STRONGEST);
        if highest(&render.rises[own.clone()]) >= wanted {
            continue;
        }
        let frames = own.start.saturating_sub(LAG)..within(peak, AROUND, count).end;
        let gains = noise(source, render, peak, frames.clone());
        let gain = least_gain(|gain| {
            let sum = |(frame, gains): (usize, &Vec<f32>)| {
                let added = |n: usize| (gain * gains[n]).powi(2) * source.powers[frame][n];
                (0..LINES).map(|n| render.powers[frame][n] + added(n)).collect()
            };
            highest(&rises(&Powers::from_iter((frames.start..own.end).zip(&gains).map(sum))))
                >= wanted
        });
        for (sums, gains) in all[frames].iter_mut().zip(gains) {
            sums.resize(LINES, 0.0);
            sums.iter_mut()
                .zip(gains)
                .for_each(|(sum, own): (&mut f32, _)| *sum = sum.max(gain * own));
        }
    }
    all
}

/// Adds to `render` the attacks of `source` that it lacks. Both have the same channels and length.
pub fn keep_attacks(source: &Channels, render: &mut Channels, rate: u32) {
    let hop = HOP_S * f64::from(rate);
    let stft = Stft::new(2 * (hop * OVERLAP as f64 / 2.0).round() as usize);
    let centres = (0..).map(|n| (f64::from(n) * hop).round() as isize);
    let centres = Vec::from_iter(centres.take_while(|&centre| centre < source[0].len() as isize));
    let [own, painted] = [source, &*render].map(|sound| Flux::new(sound, &stft, &centres));
    let additions = additions(&own, &painted);
    for (source, render) in source.iter().zip(render) {
        let spectrum = |(&centre, gains): (&isize, &Vec<f32>)| {
            let lines = if gains.is_empty() { Vec::new() } else { stft.at(source, centre) };
            (centre, lines.iter().zip(gains).map(|(line, gain)| line * gain).collect())
        };
        let added = stft.sound(source.len(), centres.iter().zip(&additions).map(spectrum));
        render.iter_mut().zip(added).for_each(|(sum, added)| *sum += added);
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg32;

    use super::*;

    /// A note every half second, and a muted stroke of this level at 1.25 s.
    fn part(rate: u32, stroke: f32) -> Channels {
        let mut random = Pcg32::seed_from_u64(1);
        let sample = |n: u32| {
            let time = n as f32 / rate as f32;
            let (since, muted) = ((time + 0.5) % 0.5, time - 1.25);
            let partial = |k: u8| (TAU * 220.0 * f32::from(k) * since).sin() / f32::from(k);
            let noise = random.random_range(-1.0..1.0) * (-muted.abs() / 0.004).exp();
            0.1 * (-12.0 * since).exp() * (1..15).map(partial).sum::<f32>() + stroke * noise
        };
        vec![(0..2 * rate).map(sample).collect()]
    }

    #[test]
    fn a_dropped_stroke_comes_back_at_its_time_and_the_notes_stay_as_they_are() {
        for rate in [8000, 44_101, 96_000] {
            let (source, plain) = (part(rate, 0.03), part(rate, 0.0));
            let mut render = plain.clone();
            keep_attacks(&source, &mut render, rate);
            let energy = |sound: &Channels, seconds: Range<f32>| -> f32 {
                let samples =
                    (seconds.start * rate as f32) as usize..(seconds.end * rate as f32) as usize;
                samples.map(|n| (sound[0][n] - plain[0][n]).powi(2)).sum()
            };
            let added = energy(&render, 1.23..1.27);
            assert!((0.1..10.0).contains(&(added / energy(&source, 1.23..1.27))), "{rate}");
            assert!(energy(&render, 0.0..2.0) < 1.01 * added, "{rate}");
        }
    }

    #[test]
    fn silence_on_either_side_adds_nothing() {
        let (sound, silence) = (part(8000, 0.03), vec![vec![0.0; 16_000]]);
        for (source, before) in [(&sound, &silence), (&silence, &sound), (&silence, &silence)] {
            let mut render = before.clone();
            keep_attacks(source, &mut render, 8000);
            assert_eq!(&render, before);
        }
    }
}
