//! The two metrics of Tomczak, Drysdale and Hockman, 2019, and metrics for the hits' labels.

use crate::controls::Domain;
use crate::dsp::{Cqt, Layout, Stft, dot};
use crate::error::Result;
use crate::files::stem::Stem;
use crate::hearing::hits::Hit;
use crate::sound::drums::WAVE_RATE;

const WINDOW: usize = 2048;
const HOP: usize = 512;
/// The constant-Q bins: a semitone each, from 33 Hz to 10.5 kHz.
pub const LAYOUT: Layout = Layout { bins: 101, per_octave: 12, q_scale: 1.0 };
/// A detected hit that is further than this from every true one is a false positive.
const REACH_S: f64 = 0.025;

fn cosine(a: &[f32], b: &[f32]) -> f64 {
    let len = a.len().min(b.len());
    let (a, b) = (&a[..len], &b[..len]);
    f64::from(dot(a, b)) / (f64::from(dot(a, a)) * f64::from(dot(b, b))).sqrt().max(1e-30)
}

/// The spectral flux of each frame, minus its minimum over the file.
fn envelope(stem: &Stem) -> Result<Vec<f32>> {
    let (sound, stft, mut last) =
        (stem.read_mono(WAVE_RATE)?, Stft::new(WINDOW), vec![0.0; WINDOW]);
    let rise = |frame: usize| {
        let lines = stft.at(&sound, (frame * HOP) as isize).into_iter().zip(&mut last);
        lines
            .map(|(line, last)| (line.norm() - std::mem::replace(last, line.norm())).max(0.0))
            .sum()
    };
    let rises: Vec<f32> = (0..=sound.len() / HOP).map(rise).collect();
    let least = rises.iter().copied().fold(f32::MAX, f32::min);
    Ok(rises.iter().map(|rise| rise - least).collect())
}

/// The cosine between the two files' rhythmic envelopes.
pub fn rhythmic_similarity(source: &Stem, render: &Stem) -> Result<f64> {
    Ok(cosine(&envelope(source)?, &envelope(render)?))
}

/// For each bin of [`LAYOUT`], Pearson's correlation of the two log magnitudes over time.
pub fn correlations(source: &Stem, render: &Stem) -> Result<Vec<f64>> {
    // The top bin's filter reaches past the paper's Nyquist frequency, so the rate is doubled.
    let (rate, hop) = (2 * WAVE_RATE, 2 * HOP);
    let sounds = [source.read_mono(rate)?, render.read_mono(rate)?];
    let frames = sounds[0].len().div_ceil(hop).max(1);
    let padded = (frames + rate as usize / hop).next_power_of_two();
    let cqt = Cqt::new(LAYOUT, rate, padded * hop, padded);
    let images = sounds.map(|sound| cqt.image(&[cqt.spectrum(&sound)]));
    let floors =
        images.each_ref().map(|image| 1e-4 * image.values.iter().fold(1e-12, |a, b| b.max(a)));
    let centred = |n: usize, bin: usize| -> Vec<f32> {
        let logs = images[n].row(bin)[..frames].iter().map(|x| x.max(floors[n]).ln());
        let mean = logs.clone().sum::<f32>() / frames as f32;
        logs.map(|x| x - mean).collect()
    };
    Ok((0..LAYOUT.bins).map(|bin| cosine(&centred(0, bin), &centred(1, bin))).collect())
}

/// Both metrics for a render. The correlation is averaged over each of five frequency ranges.
pub fn figures(source: &Stem, render: &Stem) -> Result<Vec<(String, f64)>> {
    let (by_bin, mut figures) = (correlations(source, render)?, Vec::new());
    figures.push(("rhythmic similarity".into(), rhythmic_similarity(source, render)?));
    for bins in [0..20, 20..44, 44..68, 68..88, 88..101] {
        let [from, to] = [bins.start, bins.end - 1].map(|bin| LAYOUT.hz(bin as f64));
        let mean = by_bin[bins.clone()].iter().sum::<f64>() / bins.len() as f64;
        figures.push((format!("correlation, {from:.0} to {to:.0} Hz"), mean));
    }
    Ok(figures)
}

/// How well the `found` hits match the true times and domains.
pub fn transcription(truth: &[(f64, Domain)], found: &[Hit]) -> Vec<(String, f64)> {
    let mut unused: Vec<&Hit> = found.iter().collect();
    let mut pairs = Vec::new();
    for &(time_s, domain) in truth {
        if let Some(at) = unused.iter().position(|hit| (hit.time_s - time_s).abs() <= REACH_S) {
            let hit = unused.remove(at);
            pairs.push(((hit.time_s - time_s).abs(), hit.domain == domain));
        }
    }
    let share = |count: usize| count as f64 / pairs.len().max(1) as f64;
    let figures = [
        ("onset F-measure", 2.0 * pairs.len() as f64 / (truth.len() + found.len()).max(1) as f64),
        ("labels right", share(pairs.iter().filter(|pair| pair.1).count())),
        ("hits within 5 ms", share(pairs.iter().filter(|pair| pair.0 <= 0.005).count())),
        ("worst timing, ms", 1e3 * pairs.iter().map(|pair| pair.0).fold(0.0, f64::max)),
    ];
    figures.map(|(name, value)| (name.to_owned(), value)).into()
}
