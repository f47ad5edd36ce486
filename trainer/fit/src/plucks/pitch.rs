//! Finds a note's pitch from its modes. A tracker that was made for voices often names one of a
//! pluck's upper partials.

use timbrel_engine::hz_to_pitch;

/// The strongest modes that are looked at, and those of them that may be a low harmonic.
const STRONGEST: (usize, usize) = (24, 6);
/// The highest harmonic that counts, and the highest that a candidate is taken from.
const HARMONICS: (f32, u8) = (24.0, 6);
/// A mode is a harmonic if it lies within (this share of the fundamental, this share of itself).
const NEAR: (f32, f32) = (0.15, 0.03);
/// A pitch an octave lower has every harmonic of the right one, so a score rises as this power of the pitch.
const HIGHER: f32 = 0.2;
/// The harmonics whose mean gives the exact pitch.
const TUNED_BY: f32 = 3.0;
/// Modes under this count for ever less, as they may be rumble.
const RUMBLE_HZ: f32 = 150.0;

/// The pitch as a MIDI number, if the note has one.
pub(super) fn of(modes: &[[f32; 4]]) -> Option<f32> {
    let heard = |&[hz, decay, cosine, sine]: &[f32; 4]| {
        let after_attack = cosine.hypot(sine) * (-0.03 * decay).exp();
        (hz, after_attack / (decay + 2.0).sqrt() * hz / (hz + RUMBLE_HZ))
    };
    let mut all = Vec::from_iter(modes.iter().filter(|mode| mode[1] < mode[0] / 6.0).map(heard));
    all.sort_by(|a, b| b.1.total_cmp(&a.1));
    all.truncate(STRONGEST.0);
    // Each is (its number, its frequency, its weight).
    let harmonics = |fundamental_hz: f32| {
        all.iter().filter_map(move |&(hz, weight)| {
            let number = (hz / fundamental_hz).round().clamp(1.0, HARMONICS.0);
            let is_near =
                (hz - number * fundamental_hz).abs() < (NEAR.0 * fundamental_hz).min(NEAR.1 * hz);
            is_near.then_some((number, hz, weight))
        })
    };
    let score = |hz: f32| harmonics(hz).map(|it| it.2).sum::<f32>() * hz.powf(HIGHER);
    let candidates =
        all.iter().take(STRONGEST.1).flat_map(|it| (1..=HARMONICS.1).map(|n| it.0 / f32::from(n)));
    let best = candidates.filter(|&hz| hz > 20.0).max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
    let low = || harmonics(best).filter(|it| it.0 <= TUNED_BY);
    let sum: f32 =
        low().map(|(number, hz, weight)| weight * weight * hz_to_pitch(hz / number)).sum();
    Some(sum / low().map(|it| it.2 * it.2).sum::<f32>())
        .filter(|pitch| (0.0..=127.0).contains(pitch))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_weak_fundamental_and_a_bars_partials_give_the_right_octave() {
        let string = [0.05, 1.0, 0.5, 0.4, 0.3]
            .into_iter()
            .zip(1u8..)
            .map(|(level, n)| [110.0 * f32::from(n), 3.0, level, 0.0]);
        let bar = vec![[440.0, 4.0, 1.0, 0.0], [1750.0, 15.0, 0.5, 0.0], [4300.0, 60.0, 0.3, 0.0]];
        assert_eq!(
            [string.collect(), bar].map(|modes| super::of(&modes).unwrap().round()),
            [45.0, 69.0]
        );
    }
}
