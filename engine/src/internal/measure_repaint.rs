//! How near a render comes to its target, and how well it keeps its source's music.

use crate::dsp::{Image, Stft, dot};
use crate::error::Result;
use crate::files::stem::Stem;
use crate::hearing::spectrogram::{PER_OCTAVE, analyse};

/// The bins that are measured: TimbreTron's seven octaves.
pub const BINS: usize = 336;
/// Differences further than this under the target's peak do not count.
const RANGE_DB: f32 = 80.0;
const ONSET_RATE: u32 = 22_050;
const ONSET_HOP: usize = 64;
/// An onset counts as lost if the other file has none within this time.
const ONSET_REACH_S: f32 = 0.05;

/// The analysis of a file that the metrics work on.
pub struct Heard {
    /// The constant-Q magnitudes, normalised to the same level for all files.
    pub image: Image,
    onsets_s: Vec<f32>,
}

impl Heard {
    /// Analyses a file.
    pub fn new(stem: &Stem) -> Result<Self> {
        Ok(Self { image: analyse(stem, BINS)?, onsets_s: onsets(&stem.read_mono(ONSET_RATE)?) })
    }

    /// The mean cosine between the two files' chroma vectors, frame by frame. A frame counts only
    /// if it is within 40 dB of this file's loudest.
    pub fn chroma_similarity(&self, other: &Self) -> f64 {
        let (own, others) = (chroma(&self.image), chroma(&other.image));
        let loudest = own.iter().map(|frame| dot(frame, frame)).fold(0.0, f32::max);
        let pairs = own.iter().zip(&others).filter(|(a, _)| dot(*a, *a) > 1e-4 * loudest);
        mean(pairs.map(|(a, b)| dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(1e-18)))
    }

    /// For each onset of this file, the time to the nearest onset in `other`, or `None` if it is
    /// lost.
    pub fn onset_errors_s(&self, other: &Self) -> Vec<Option<f32>> {
        let nearest = |time: &f32| other.onsets_s.iter().map(|t| (t - time).abs()).reduce(f32::min);
        self.onsets_s.iter().map(|time| nearest(time).filter(|&s| s < ONSET_REACH_S)).collect()
    }
}

fn mean(values: impl Iterator<Item = f32>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + f64::from(x), count + 1.0));
    sum / count
}

fn db(magnitude: f32) -> f32 {
    20.0 * magnitude.max(1e-12).log10()
}

fn floor_db(target: &Image) -> f32 {
    db(target.values.iter().copied().fold(0.0, f32::max)) - RANGE_DB
}

fn distance_of_bin(made: &Image, target: &Image, bin: usize, gain_db: f32, floor_db: f32) -> f64 {
    let pairs = made.row(bin).iter().zip(target.row(bin));
    mean(pairs.map(|(&a, &b)| ((db(a) + gain_db).max(floor_db) - db(b).max(floor_db)).abs()))
}

/// The mean absolute difference of two log spectrograms, in dB.
pub fn distance(made: &Image, target: &Image) -> f64 {
    let floor_db = floor_db(target);
    (0..BINS).map(|bin| distance_of_bin(made, target, bin, 0.0, floor_db)).sum::<f64>()
        / BINS as f64
}

/// The mean [`distance`] that remains after the best fixed gain for each bin. The gains are fitted
/// to these very (source, target) pairs, so no real equaliser does better.
pub fn distance_after_best_eq(pairs: &[(&Image, &Image)]) -> f64 {
    let floors: Vec<f32> = pairs.iter().map(|pair| floor_db(pair.1)).collect();
    let least = |bin: usize| {
        let left = |gain_db: f32| {
            let each =
                pairs.iter().zip(&floors).map(|(p, &f)| distance_of_bin(p.0, p.1, bin, gain_db, f));
            each.sum::<f64>() / pairs.len() as f64
        };
        let mut best = (left(0.0), 0.0);
        for step in [32.0, 16.0, 8.0, 4.0, 2.0, 1.0, 0.5] {
            let tries = [best.1 - step, best.1 + step].map(|gain_db| (left(gain_db), gain_db));
            best = tries.into_iter().fold(best, |a, b| if b.0 < a.0 { b } else { a });
        }
        best.0
    };
    (0..BINS).map(least).sum::<f64>() / BINS as f64
}

fn chroma(image: &Image) -> Vec<[f32; 12]> {
    let per_class = PER_OCTAVE / 12;
    let frame = |t: usize| {
        let mut classes = [0.0; 12];
        for (bin, magnitude) in image.column(t).enumerate() {
            // A bin halfway between two classes is shared.
            for place in [bin + per_class / 2 - 1, bin + per_class / 2] {
                classes[place / per_class % 12] += magnitude;
            }
        }
        classes
    };
    (0..image.frames).map(frame).collect()
}

/// The onset times in seconds: the clear peaks in the flux of the compressed spectrum.
fn onsets(sound: &[f32]) -> Vec<f32> {
    const LAG: usize = 4;
    const NEAR: usize = 16;
    let stft = Stft::new(1024);
    let spectrum = |t: usize| -> Vec<f32> {
        stft.at(sound, (t * ONSET_HOP) as isize)
            .iter()
            .map(|x| x.norm_sqr().sqrt().sqrt())
            .collect()
    };
    let mut recent = vec![spectrum(0); LAG];
    let rise = |t: usize| {
        let before = std::mem::replace(&mut recent[t % LAG], spectrum(t));
        recent[t % LAG].iter().zip(before).map(|(now, before)| (now - before).max(0.0)).sum()
    };
    let rises: Vec<f32> = (0..sound.len() / ONSET_HOP).map(rise).collect();
    let (usual, most) =
        (mean(rises.iter().copied()) as f32, rises.iter().copied().fold(0.0, f32::max));
    let is_peak = |&t: &usize| {
        let around = &rises[t.saturating_sub(NEAR)..rises.len().min(t + NEAR)];
        rises[t] > usual + 0.1 * (most - usual) && around.iter().all(|&other| other <= rises[t])
    };
    (0..rises.len()).filter(is_peak).map(|t| (t * ONSET_HOP) as f32 / ONSET_RATE as f32).collect()
}

/// The figures for a set of takes. Each take is (source, render, true target if there is one).
pub fn figures(takes: &[(&Heard, Heard, Option<&Heard>)]) -> Vec<(String, f64)> {
    let errors: Vec<_> = takes.iter().flat_map(|take| take.0.onset_errors_s(&take.1)).collect();
    let on_time = errors.iter().map(|error| f32::from(error.is_some_and(|s| s <= 0.02)));
    let mut figures = vec![
        ("chroma similarity", mean(takes.iter().map(|t| t.0.chroma_similarity(&t.1) as f32))),
        ("onsets kept within 20 ms", mean(on_time)),
        ("mean shift of kept onsets, ms", 1e3 * mean(errors.iter().flatten().copied())),
    ];
    let triples: Vec<_> =
        takes.iter().flat_map(|t| Some([t.0, &t.1, t.2?].map(|h| &h.image))).collect();
    if !triples.is_empty() {
        let [before, after] =
            [0, 1].map(|n| mean(triples.iter().map(|t| distance(t[n], t[2]) as f32)));
        let pairs: Vec<_> = triples.iter().map(|triple| (triple[0], triple[2])).collect();
        let starts = takes.iter().flat_map(|t| Some(t.2?.onset_errors_s(&t.1))).flatten();
        let started = starts.map(|error| f32::from(error.is_some_and(|s| s <= 0.03)));
        figures.extend([
            ("the target's onsets within 30 ms", mean(started)),
            ("distance of the source, dB", before),
            ("distance of the render, dB", after),
            ("distance removed", 1.0 - after / before),
            ("removed by the best EQ", 1.0 - distance_after_best_eq(&pairs) / before),
        ]);
    }
    figures.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picture(value: impl Fn(usize, usize) -> f32) -> Image {
        Image { frames: 10, values: (0..BINS * 10).map(|n| value(n / 10, n % 10)).collect() }
    }

    #[test]
    fn an_eq_removes_a_tilt_but_not_a_change_over_time() {
        let flat = picture(|_, _| 0.1);
        let tilted = picture(|bin, _| if bin < BINS / 2 { 0.01 } else { 1.0 });
        let pulsing = picture(|_, t| if t < 5 { 0.01 } else { 1.0 });
        assert!([&tilted, &pulsing].iter().all(|to| (distance(&flat, to) - 20.0).abs() < 1e-3));
        assert!(distance_after_best_eq(&[(&flat, &tilted)]) < 0.3);
        assert!(distance_after_best_eq(&[(&flat, &pulsing)]) > 19.9);
    }

    #[test]
    fn chroma_knows_an_octave_from_a_fifth_and_onsets_know_their_time() {
        let heard = |note: usize, late_s: f32| {
            let sample = |n: u32| {
                let since = (n as f32 / ONSET_RATE as f32 + 0.25 - late_s) % 0.5;
                (-20.0 * since).exp() * (since * 4000.0).sin()
            };
            let sound: Vec<f32> = (0..2 * ONSET_RATE).map(sample).collect();
            Heard { image: picture(|bin, _| f32::from(bin == 4 * note)), onsets_s: onsets(&sound) }
        };
        let (source, late) = (heard(30, 0.0), heard(37, 0.03));
        assert!(source.chroma_similarity(&heard(42, 0.0)) > 0.99);
        assert!(source.chroma_similarity(&late) < 0.01);
        let errors: Vec<f32> = source.onset_errors_s(&late).into_iter().flatten().collect();
        assert!(
            errors.len() >= 4 && errors.iter().filter(|s| (*s - 0.03).abs() < 0.004).count() == 4
        );
    }
}
