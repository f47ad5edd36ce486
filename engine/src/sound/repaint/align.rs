//! Keeps a repainted sound in tune and in time with its source.
//!
//! A generator learns its target instrument's own tuning, which may be ten cents off, and its own
//! attacks, which may be some milliseconds early. Griffin-Lim would play both.

use super::attacks::within;
use crate::dsp::{Image, dot};
use crate::hearing::spectrogram::{FLOOR, PER_OCTAVE};

/// The frames each way that belong to one attack.
const NEAR: usize = 3;
/// A sharp attack moves only about half as far as it is asked to, so its shift is found in rounds.
const TIMING_ROUNDS: usize = 5;

/// Where a correlation peaks, from -1 to 1, given its values at -1, 0 and 1.
fn peak(correlations: [f32; 3]) -> f32 {
    // A partial or an attack is close to a parabola in the logarithm, and so is its correlation.
    let [before, level, after] = correlations.map(f32::ln);
    let bend = 2.0 * level - before - after;
    if bend.is_finite() && bend > 0.01 {
        ((after - before) / bend / 2.0).clamp(-1.0, 1.0)
    } else {
        0.0
    }
}

/// The value at `shift` on the parabola through these, which lie at -1, 0 and 1.
fn on_parabola([before, own, after]: [f32; 3], shift: f32) -> f32 {
    own + shift * (after - before) / 2.0 + shift * shift * (after + before - 2.0 * own) / 2.0
}

fn magnitude(log: f32) -> f32 {
    (log.exp() - FLOOR).max(0.0)
}

fn neighbours(place: usize, count: usize) -> [usize; 3] {
    [place.saturating_sub(1), place, (place + 1).min(count - 1)]
}

/// The magnitudes of the painted `logs`, moved by less than a bin to the tuning of `source`.
pub fn retuned(logs: &Image, source: &Image) -> Image {
    let painted = logs.clone().map(magnitude);
    let shift = peak([0, 1, 2].map(|lag| {
        let bins = 0..source.bins().saturating_sub(2);
        bins.map(|bin| dot(source.row(bin + 1), painted.row(bin + lag))).sum()
    }));
    let rows = (0..logs.bins()).flat_map(|bin| {
        let rows = neighbours(bin, logs.bins()).map(|bin| logs.row(bin));
        (0..logs.frames).map(move |frame| on_parabola(rows.map(|row| row[frame]), shift))
    });
    Image { frames: logs.frames, values: rows.map(magnitude).collect() }
}

/// How far the spectral flux stands over its mean, at each frame but the first. All strong attacks
/// get the same height, or the click of an edit would outweigh the notes.
fn attacks(image: &Image) -> Vec<f32> {
    let mut rises = vec![0.0; image.frames - 1];
    for bin in 0..image.bins() {
        // High bins are wider, and time an attack more sharply.
        let width = (bin as f32 / PER_OCTAVE as f32).exp2();
        for (sum, pair) in rises.iter_mut().zip(image.row(bin).windows(2)) {
            *sum += width * (pair[1].sqrt() - pair[0].sqrt()).max(0.0);
        }
    }
    let mean = rises.iter().sum::<f32>() / rises.len() as f32;
    let evened = |frame: usize| {
        let near = &rises[within(frame, NEAR, rises.len())];
        (rises[frame] - mean).max(0.0) / near.iter().fold(1e-9 + 4.0 * mean, |a, &b| a.max(b))
    };
    (0..rises.len()).map(evened).collect()
}

/// The magnitudes of `logs`, earlier by this share of a frame.
fn advanced(logs: &Image, shift: f32) -> Image {
    let frames = logs.frames;
    let rows = logs.values.chunks(frames).flat_map(|row| {
        (0..frames).map(move |frame| on_parabola(neighbours(frame, frames).map(|n| row[n]), shift))
    });
    Image { frames, values: rows.map(magnitude).collect() }
}

/// Moves `painted` by up to a frame, so that its attacks fall on those of `source`.
pub fn retimed(painted: &Image, source: &Image) -> Image {
    let (wanted, frames) = (attacks(source), painted.frames);
    let logs = painted.clone().map(|x| (x + FLOOR).ln());
    let corrected = |shift: f32, _| {
        let own = attacks(&advanced(&logs, shift));
        let left =
            peak([0, 1, 2].map(|lag| dot(&wanted[1..frames - 2], &own[lag..][..frames - 3])));
        (shift + left).clamp(-1.0, 1.0)
    };
    advanced(&logs, (0..TIMING_ROUNDS).fold(0.0, corrected))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn partial(centre: f32) -> Image {
        let value = |bin: u8| 0.1 * (-0.5 * (f32::from(bin) - centre).powi(2)).exp();
        Image { frames: 1, values: (0..20).map(value).collect() }
    }

    #[test]
    fn a_flat_partial_moves_to_its_sources_place_and_silence_moves_nothing() {
        let (source, flat) = (partial(10.2), partial(9.8));
        let silence = source.clone().map(|_| 0.0);
        for (by, wanted) in [(&source, &source), (&silence, &flat)] {
            let moved = retuned(&flat.clone().map(|x| (x + FLOOR).ln()), by).values;
            assert!(moved.iter().zip(&wanted.values).all(|(a, b)| (a - b).abs() < 1e-3));
        }
    }

    #[test]
    fn an_early_attack_moves_towards_its_sources_time_and_silence_moves_nothing() {
        let note = |start: f32| {
            let value = |frame: u8| 0.1 / (1.0 + (3.0 * (start - f32::from(frame))).exp());
            Image { frames: 20, values: (0..20).map(value).collect() }
        };
        let (source, early) = (note(10.0), note(9.6));
        let gap = |a: &Image, b: &Image| -> f32 {
            a.values.iter().zip(&b.values).map(|(a, b)| (a - b).abs()).sum()
        };
        assert!(gap(&retimed(&early, &source), &source) < 0.25 * gap(&early, &source));
        assert!(gap(&retimed(&early, &source.map(|_| 0.0)), &early) < 1e-5);
    }
}
