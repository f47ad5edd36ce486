//! Gives a sound new magnitudes, and keeps its phase or refines it by Griffin-Lim.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use realfft::num_complex::Complex32;

use crate::dsp::{Cqt, Image, Row, Spectrum};
use crate::error::Result;
use crate::hearing::spectrogram::FLOOR;
use crate::threads::Part;

/// Added to the magnitudes that are divided by, so that silence stays silent.
const LEAST: f32 = FLOOR / 100.0;
/// Griffin-Lim's rounds after the first.
const ROUNDS: usize = 48;
const MOMENTUM: f32 = 0.95;
/// The peak of the noise that stands in for a source. What little of it passes the bins is not heard.
const FAINT: f32 = 2e-4;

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

/// Griffin and Lim, 1984: each round imposes the magnitudes again on the last round's result. It
/// has the momentum of Perraudin, Balazs and Søndergaard, 2013. Without that, the neighbouring bins
/// of a partial disagree for hundreds of rounds, and the partial wavers. `channels` is the first
/// round, from [`impose`].
pub fn griffin_lim(
    cqt: &Cqt,
    mut channels: Vec<Spectrum>,
    wanted: &Image,
    part: Part,
) -> Result<Vec<Spectrum>> {
    let mut ahead = channels.clone();
    for _ in 0..ROUNDS {
        let next = impose(cqt, &ahead, wanted);
        let steps = next.iter().flatten().zip(channels.iter().flatten());
        for (ahead, (next, last)) in ahead.iter_mut().flatten().zip(steps) {
            *ahead = next + (next - last) * MOMENTUM;
        }
        channels = next;
        part.over(ROUNDS).done()?;
    }
    Ok(channels)
}

/// Random phases within the bins, for rebuilding a sound from its magnitudes alone.
pub fn faint_noise(cqt: &Cqt, seed: u64) -> Spectrum {
    let mut random = Pcg32::seed_from_u64(seed);
    let noise = (0..cqt.samples()).map(|_| FAINT * random.random_range(-1.0..1.0));
    let whole = [cqt.spectrum(&Vec::from_iter(noise))];
    let outside = cqt.edit(&whole, |_, rows| rows[0].fill(Complex32::ZERO)).remove(0);
    whole[0].iter().zip(outside).map(|(whole, outside)| whole - outside).collect()
}
