//! Keeps a repainted sound in tune with its source.
//!
//! A generator learns its target instrument's own tuning, which may be ten cents off, and
//! Griffin-Lim would play that.

use crate::dsp::{Image, dot};
use crate::hearing::spectrogram::FLOOR;

/// How far the partials of `painted` lie above those of `source`, in bins, from -1 to 1.
fn offset(source: &Image, painted: &Image) -> f32 {
    let [below, level, above] = [0, 1, 2].map(|lag| {
        let bins = 0..source.bins().saturating_sub(2);
        bins.map(|bin| dot(source.row(bin + 1), painted.row(bin + lag))).sum::<f32>().ln()
    });
    // A partial is close to a parabola in the logarithm, and so is its correlation.
    let bend = 2.0 * level - below - above;
    if bend.is_finite() && bend > 0.01 {
        ((above - below) / bend / 2.0).clamp(-1.0, 1.0)
    } else {
        0.0
    }
}

/// The magnitudes of the painted `logs`, moved by less than a bin to the tuning of `source`.
pub fn retuned(logs: &Image, source: &Image) -> Image {
    let magnitude = |log: f32| (log.exp() - FLOOR).max(0.0);
    let shift = offset(source, &logs.clone().map(magnitude));
    let rows = (0..logs.bins()).flat_map(|bin| {
        let [below, above] =
            [bin.saturating_sub(1), (bin + 1).min(logs.bins() - 1)].map(|bin| logs.row(bin));
        below.iter().zip(logs.row(bin)).zip(above).map(move |((below, own), above)| {
            own + shift * (above - below) / 2.0 + shift * shift * (above + below - 2.0 * own) / 2.0
        })
    });
    Image { frames: logs.frames, values: rows.map(magnitude).collect() }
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
}
