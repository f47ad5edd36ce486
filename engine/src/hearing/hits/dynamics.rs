//! How loud each drum of a hit is played, and how hard it counts as struck.

use std::array::from_fn;
use std::iter::repeat;
use std::ops::Range;

use super::classifier::DRUM_RATE;
use super::detect::{BANDS, Meter, Powers, STRETCHES, centre_hz};
use super::hit::Hit;
use crate::controls::{BALANCE, CHOKE, Domain, PADS};
use crate::dsp::db_to_gain;

/// The share of each band in the start of `[kick, snare, hi-hat]`, in dB, as measured on the acoustic kit.
const SPECTRA: [[i8; BANDS]; 3] = [
    [-3, -5, -10, -15, -21, -26, -30, -30, -28, -24, -19, -20, -22, -23, -30, -43],
    [-30, -16, -8, -3, -8, -12, -14, -15, -17, -20, -22, -25, -27, -30, -35, -41],
    [-35, -27, -24, -19, -18, -23, -23, -18, -17, -16, -15, -10, -6, -6, -6, -13],
];
/// The bands in which each of those can be told from the others.
const DISTINCT_BANDS: [Range<usize>; 3] = [0..2, 3..11, 13..BANDS];
/// How far a drum may leave its usual balance to follow the input: 12 dB.
const LEEWAY: f32 = 4.0;
/// The lowest band that each of those three can account for. Power below all of a hit's drums is
/// mostly a bass note's or a blast of air's, and would make a hi-hat far too loud, so only
/// `STRAY_SHARE` of it counts.
const LOWEST: [usize; 3] = [0, 1, 6];
const STRAY_SHARE: f32 = 0.1;
/// The [least, most] gain by which a hit may depart from the input's power, to match its perceived
/// loudness.
const TRIM: [f32; 2] = [0.8, 2.0];
/// The same for a decoder's sounds. Their spectra are measured, and not assumed, so one that is much
/// brighter than its hit can safely be turned further down.
const DECODED_TRIM: [f32; 2] = [0.5, 2.0];
/// The perceived loudness of the drums, against the hit's. It was tuned on drum loops.
const LOUDNESS: f32 = 0.8;
/// The ear's bands are taken to be equally wide below this frequency, and to widen above it.
const CORNER_HZ: f32 = 2000.0;

/// The factor by which a stream's memory of its strong hits decays with each further hit.
const REMEMBERED: f32 = 0.99;
/// The level of a kick that reaches full scale.
const FULL_SCALE: f32 = 0.5;
/// (ratio, hits). Among this many hits, one that is this far over all others was a bump.
const BUMP: (f32, usize) = (5.6, 5);

/// The RMS of each drum's start. Together they are as loud as the hit's `attack`, and each one's share
/// comes from its own bands. `made` has the [`spectrum`] of each sound that a decoder has made.
pub(crate) fn levels(
    domain: Domain,
    attack: &Powers,
    made: &[(usize, Powers)],
) -> [f32; PADS.len()] {
    // The open hi-hat counts as the closed one. The rest have no spectrum here, and follow the power.
    let kind = |drum: usize| {
        Some(if drum == CHOKE.1 { CHOKE.0 } else { drum }).filter(|&it| it < SPECTRA.len())
    };
    let lowest = domain.drums().map(|drum| kind(drum).map_or(0, |kind| LOWEST[kind])).min();
    let heard: Powers =
        from_fn(|band| attack[band] * if Some(band) < lowest { STRAY_SHARE } else { 1.0 } + 1e-20);
    let level = heard.iter().sum::<f32>().sqrt();
    let (mut levels, mut together) = ([0.0; PADS.len()], [0.0; BANDS]);
    for drum in domain.drums() {
        let (own, bands) =
            kind(drum).map_or((heard.map(|it| it / (level * level)), 0..BANDS), |kind| {
                (
                    SPECTRA[kind].map(|db| db_to_gain(2.0 * f32::from(db))),
                    DISTINCT_BANDS[kind].clone(),
                )
            });
        let own = made.iter().find(|it| it.0 == drum).map_or(own, |it| it.1);
        let [power, share] = [heard, own].map(|powers| powers[bands.clone()].iter().sum::<f32>());
        let usual = domain.kicks_level(level) * BALANCE[drum];
        levels[drum] = (power / share).sqrt().max(usual / LEEWAY).min(usual * LEEWAY);
        together = from_fn(|band| together[band] + own[band] * levels[drum].powi(2));
    }
    let same_power = level / together.iter().sum::<f32>().sqrt().max(1e-20);
    let as_loud = loudness(&heard) / loudness(&together).max(1e-20) * LOUDNESS;
    let [least, most] = if made.is_empty() { TRIM } else { DECODED_TRIM };
    levels.map(|it| it * as_loud.max(least * same_power).min(most * same_power))
}

/// The share of each band in the start of a sound at [`DRUM_RATE`].
pub(crate) fn spectrum(wave: &[f32]) -> Powers {
    let mut meter = Meter::new(DRUM_RATE);
    let samples = wave.iter().copied().chain(repeat(0.0));
    samples
        .take(STRETCHES[1].end as usize * Meter::block(DRUM_RATE))
        .for_each(|x| _ = meter.push(x));
    let powers = meter.attack(0, STRETCHES.len());
    powers.map(|power| power / powers.iter().sum::<f32>())
}

/// Perceived loudness as an amplitude, by Stevens' law in each of the ear's bands. A low half octave
/// holds fewer of those than a high one.
fn loudness(powers: &Powers) -> f32 {
    const EXPONENT: f32 = 0.3;
    let of_band = |(band, power): (usize, &f32)| {
        let share = 1.0 / (1.0 + CORNER_HZ / centre_hz(band));
        share * (power / share).powf(EXPONENT)
    };
    powers.iter().enumerate().map(of_band).sum::<f32>().powf(0.5 / EXPONENT)
}

/// The two highest levels so far, and the number of hits.
#[derive(Clone, Copy, Default)]
struct Strongest([f32; 2], usize);

impl Strongest {
    fn hear(&mut self, level: f32, kept: f32) {
        let [first, second] = self.0.map(|it| kept * it);
        *self = Self([first.max(level), second.max(first.min(level))], self.1 + 1);
    }

    fn level(self) -> f32 {
        let Self([first, second], hits) = self;
        if hits >= BUMP.1 && first > BUMP.0 * second { second } else { first }
    }
}

/// Measures each hit against the strong ones, for its velocity and for the choice of its sound.
#[derive(Default)]
pub struct Accents {
    /// Whether it has heard the whole take. If not, louder hits may yet come.
    is_whole: bool,
    all: Strongest,
    /// Each drum's own, as the level that a kick would have beside it.
    each: [Strongest; PADS.len()],
}

impl Accents {
    /// For a whole take.
    pub fn of(hits: &[Hit]) -> Self {
        let mut accents = Self { is_whole: true, ..Self::default() };
        hits.iter().for_each(|hit| accents.hear(hit.domain, hit.level));
        accents
    }

    pub(crate) fn hear(&mut self, domain: Domain, level: f32) {
        let kept = if self.is_whole { 1.0 } else { REMEMBERED };
        self.all.hear(level, kept);
        domain.drums().for_each(|drum| self.each[drum].hear(domain.kicks_level(level), kept));
    }

    /// The MIDI velocity of one drum of a hit. A General MIDI instrument's amplitude goes with its
    /// square.
    pub fn velocity(&self, drum: usize, hit: &Hit) -> u8 {
        (127.0 * self.strength(drum, hit.domain, hit.level).sqrt()).round().max(1.0) as u8
    }

    /// From 0 to 1, for one drum of a hit that has been heard.
    pub(crate) fn strength(&self, drum: usize, domain: Domain, level: f32) -> f32 {
        let strong = self.all.level().max(self.each[drum].level()).max(1e-9);
        // A stream keeps half of the decibels to full scale in reserve, so that a crescendo rises.
        // A noisy drum reaches full scale at a lower RMS than a kick.
        let reserve = if self.is_whole { 0.0 } else { FULL_SCALE / BALANCE[drum].sqrt() };
        (domain.kicks_level(level) / strong.max((strong * reserve).sqrt())).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hihat_takes_little_from_a_bass_note_that_starts_with_it() {
        let hihat: Powers = std::array::from_fn(|band| if band >= 12 { 1e-4 } else { 0.0 });
        let mut with_bass = hihat;
        with_bass[0] = 1e-2;
        let [alone, over_bass] =
            [hihat, with_bass].map(|heard| levels(Domain::of(2), &heard, &[])[2]);
        assert!((0.015..0.025).contains(&alone) && over_bass < 2.5 * alone, "{alone}, {over_bass}");
    }

    #[test]
    fn a_decoders_sound_that_is_like_the_hit_is_played_at_its_level() {
        let hum = spectrum(&Vec::from_iter((0..2000u16).map(|n| (0.15 * f32::from(n)).sin())));
        let level = levels(Domain::of(0), &hum.map(|it| 0.01 * it), &[(0, hum)])[0];
        assert!((level / (0.1 * LOUDNESS) - 1.0).abs() < 0.01, "{level}");
    }

    #[test]
    fn a_decoders_sound_that_is_far_brighter_than_the_hit_is_played_at_half_its_level() {
        let thud: Powers = from_fn(|band| if band == 1 { 0.01 } else { 0.0 });
        let level = levels(Domain::of(1), &thud, &[(1, [1.0 / BANDS as f32; BANDS])])[1];
        assert!((level - 0.05).abs() < 1e-3, "{level}");
    }

    #[test]
    fn every_drum_has_room_for_a_crescendo_and_a_bump_is_soon_forgotten() {
        for (drum, domain) in (0..PADS.len()).map(|drum| (drum, Domain::of(drum))) {
            let play = |levels: &[f32]| {
                let mut accents = Accents::default();
                Vec::from_iter(levels.iter().map(|&level| {
                    accents.hear(domain, level);
                    accents.strength(drum, domain, level)
                }))
            };
            assert!(play(&[0.01, 0.02, 0.04, 0.08, 0.16]).is_sorted_by(|a, b| 1.3 * a < *b));
            let (bumped, quiet) = (play(&[0.5, 0.01, 0.01, 0.01, 0.01]), play(&[0.01]));
            assert!((bumped[4] / quiet[0] - 1.0).abs() < 0.05);
        }
    }
}
