//! Gives a sound new magnitudes, and keeps its phase or refines it by Griffin-Lim.

use crate::dsp::{Cqt, Image, Row, Spectrum};
use crate::error::Result;
use crate::hearing::spectrogram::FLOOR;
use crate::threads::Part;

/// Added to the magnitudes that are divided by, so that silence stays silent.
const LEAST: f32 = FLOOR / 100.0;
/// Griffin-Lim's rounds after the first.
const ROUNDS: usize = 16;

/// Scales `channels` to the `wanted` magnitudes. Every channel gets the same gain at each time and
/// frequency, which keeps the stereo image.
pub fn impose(cqt: &Cqt, channels: &[Spectrum], wanted: &Image) -> Vec<Spectrum> {
    cqt.edit(channels, |bin, rows: &mut [Row]| {
        let (old, new) = (cqt.magnitudes(rows), wanted.row(bin));
        let step = rows[0].len() / wanted.frames;
        for row in rows {
            for (frame, part) in row.chunks_exact_mut(step).enumerate() {
                let next = (frame + 1).min(wanted.frames - 1);
                for (n, value) in part.iter_mut().enumerate() {
                    // The magnitudes are interpolated, not the gains: a quiet frame's large gain
                    // would otherwise fall on the attack that follows it.
                    let at = |x: &[f32]| x[frame] + (x[next] - x[frame]) * (n as f32 / step as f32);
                    *value *= at(new) / (at(&old) + LEAST);
                }
            }
        }
    })
}

/// Griffin and Lim, 1984: each round imposes the magnitudes again on the last round's result.
pub fn griffin_lim(
    cqt: &Cqt,
    channels: &[Spectrum],
    wanted: &Image,
    part: Part,
) -> Result<Vec<Spectrum>> {
    let mut channels = impose(cqt, channels, wanted);
    for _ in 0..ROUNDS {
        channels = impose(cqt, &channels, wanted);
        part.over(ROUNDS).done()?;
    }
    Ok(channels)
}
