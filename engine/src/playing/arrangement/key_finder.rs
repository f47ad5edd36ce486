//! Finds the key of what is sung.
//!
//! The notes go into a histogram of pitch classes, ten bins to a semitone. That is compared with
//! how often tunes use each note of a major and of a minor key, at every tonic and every tuning, so
//! a singer who is flat throughout is still understood.

use std::sync::LazyLock;

use crate::controls::{Key, Scale};
use crate::dsp::dot;

const PER_SEMITONE: usize = 10;
const BINS: usize = 12 * PER_SEMITONE;
/// How much the tunes of OpenScore's Lieder use each note from the tonic up, in [major, minor].
const USES: [[f32; 12]; 2] = [
    [15.9, 1.3, 13.4, 1.8, 17.0, 8.4, 2.0, 18.8, 1.8, 10.2, 1.5, 7.8],
    [16.9, 2.0, 12.5, 14.8, 2.3, 11.8, 1.7, 17.2, 6.3, 2.4, 8.2, 3.9],
];
/// How likely a tune is to end on each, and how much its last note counts against all the others.
const ENDINGS: [[f32; 12]; 2] = [
    [60.0, 1.0, 5.0, 1.0, 12.0, 2.0, 1.0, 15.0, 1.0, 2.0, 1.0, 1.0],
    [60.0, 1.0, 5.0, 12.0, 2.0, 2.0, 1.0, 15.0, 1.0, 1.0, 1.0, 1.0],
];
const ENDING_WEIGHT: f32 = 0.035;
/// The standard deviation of a singer's notes in semitones, and the share that are simply wrong.
const SPREAD: f32 = 0.3;
const WRONG: f32 = 0.03;
/// A tune's opening counts double, and that fades out over this much sound.
const OPENING_S: f32 = 8.0;
/// The sound over which the present key is judged.
const MEMORY_S: f32 = 30.0;
/// In log-likelihood for each note: the lead that another key needs to replace the present one, and
/// the lead over any other set of notes that makes a key sure.
const LOYALTY: f32 = 0.04;
const SURE: f32 = 0.08;
/// A note counts by the square root of its length in seconds. No key is named before this much has
/// been heard, on this many different notes.
const LEAST: (f32, usize) = (2.0, 3);

/// The log-likelihood of each bin, twice over so that any rotation is one slice.
type Template = [f32; 2 * BINS];

/// For [uses, endings], in [major, minor].
static TEMPLATES: LazyLock<[[Template; 2]; 2]> =
    LazyLock::new(|| [USES, ENDINGS].map(|modes| modes.map(template)));

fn template(weights: [f32; 12]) -> Template {
    let density: [f32; BINS] = std::array::from_fn(|bin| {
        let away =
            |note: u8| (bin as f32 / PER_SEMITONE as f32 - f32::from(note) + 18.0) % 12.0 - 6.0;
        (0..).zip(weights).map(|(note, it)| it * (-0.5 * (away(note) / SPREAD).powi(2)).exp()).sum()
    });
    let sum: f32 = density.iter().sum();
    std::array::from_fn(|bin| (density[bin % BINS] / sum + WRONG / BINS as f32).ln())
}

/// A key as it is sung, which may lie between two keys of the piano.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SungKey {
    tonic: f32,
    is_minor: bool,
}

impl SungKey {
    /// Returns (the nearest key after a transposition, the semitones by which the singer is sharp).
    pub fn transposed(self, semitones: f32) -> (Key, f32) {
        let tonic = self.tonic + semitones;
        let scale = if self.is_minor { Scale::MINOR } else { Scale::MAJOR };
        (Key { tonic: tonic.round().rem_euclid(12.0) as u8, scale }, tonic - tonic.round())
    }

    /// The tonic of the major key that has the same notes.
    pub fn notes(self) -> i32 {
        (self.tonic.round() as i32 + 3 * i32::from(self.is_minor)) % 12
    }
}

pub(crate) struct KeyFinder {
    whole: [f32; BINS],
    recent: [f32; BINS],
    heard_s: f32,
    /// The time by which `recent` has yet to fade.
    unfaded_s: f32,
    last_bin: Option<usize>,
    /// The key that is in force. It changes only in [`Self::decide`].
    pub present: Option<SungKey>,
}

impl KeyFinder {
    pub fn new() -> Self {
        LazyLock::force(&TEMPLATES);
        let (whole, recent) = ([0.0; _], [0.0; _]);
        Self { whole, recent, heard_s: 0.0, unfaded_s: 0.0, last_bin: None, present: None }
    }

    /// Takes a frame of `hop_s` from a note of this age.
    pub fn hear(&mut self, pitch: f32, age_s: f32, hop_s: f32) {
        let bin = (pitch * PER_SEMITONE as f32).round().rem_euclid(BINS as f32) as usize % BINS;
        let opening = 1.0 + (-self.heard_s / OPENING_S).exp();
        let weight = opening * ((age_s + hop_s).sqrt() - age_s.sqrt());
        self.whole[bin] += weight;
        self.recent[bin] += weight;
        self.last_bin = Some(bin).filter(|_| age_s > 0.1).or(self.last_bin);
        (self.heard_s, self.unfaded_s) = (self.heard_s + hop_s, self.unfaded_s + hop_s);
        if self.unfaded_s > 1.0 {
            let kept = (-std::mem::take(&mut self.unfaded_s) / MEMORY_S).exp();
            self.recent.iter_mut().for_each(|weight| *weight = crate::dsp::flush(kept * *weight));
        }
    }

    /// Brings the present key up to date. Call it between phrases.
    pub fn decide(&mut self) {
        if holds_a_tune(&self.recent) {
            let loyalty = |key: SungKey| {
                let stays = |it: SungKey| it.transposed(0.0).0 == key.transposed(0.0).0;
                LOYALTY * f32::from(self.present.is_some_and(stays))
            };
            self.present =
                Some(best(scores(&self.recent, None).map(|(key, it)| (key, it + loyalty(key)))).0);
        }
    }

    /// The likeliest key, however little has been heard.
    pub fn guess(&self) -> SungKey {
        best(scores(&self.recent, None)).0
    }

    /// The key of all that has been heard, taken as one tune that has ended, and whether it is sure.
    pub fn of_the_whole(&self) -> Option<(SungKey, bool)> {
        let all = || scores(&self.whole, self.last_bin);
        let (key, score) = holds_a_tune(&self.whole).then(|| best(all()))?;
        let rival = best(all().filter(|other| other.0.notes() != key.notes())).1;
        Some((key, score - rival > SURE))
    }
}

fn holds_a_tune(histogram: &[f32; BINS]) -> bool {
    let sum: f32 = histogram.iter().sum();
    let notes = |first: usize| {
        let weight =
            |note: usize| (0..PER_SEMITONE).map(move |n| histogram[(first + note + n) % BINS]);
        (0..BINS)
            .step_by(PER_SEMITONE)
            .filter(|&note| weight(note).sum::<f32>() > 0.04 * sum)
            .count()
    };
    sum > 2.0 * LEAST.0 && (0..PER_SEMITONE).all(|first| notes(first) >= LEAST.1)
}

/// Every key, with its mean log-likelihood.
fn scores(histogram: &[f32; BINS], last: Option<usize>) -> impl Iterator<Item = (SungKey, f32)> {
    let ([uses, endings], sum) =
        (&*TEMPLATES, histogram.iter().sum::<f32>().max(f32::MIN_POSITIVE));
    (0..2 * BINS).map(move |n| {
        let (mode, tonic) = (n / BINS, n % BINS);
        let ending = last.map_or(0.0, |bin| endings[mode][BINS - tonic + bin]);
        let score = dot(histogram, &uses[mode][BINS - tonic..][..BINS]) / sum;
        let key = SungKey { tonic: tonic as f32 / PER_SEMITONE as f32, is_minor: mode == 1 };
        (key, score + ENDING_WEIGHT * ending)
    })
}

fn best(scores: impl Iterator<Item = (SungKey, f32)>) -> (SungKey, f32) {
    scores.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAJOR: [u8; 14] = [0, 4, 7, 9, 7, 5, 4, 2, 5, 4, 2, 11, 2, 0];
    const MINOR: [u8; 14] = [0, 3, 7, 8, 7, 5, 3, 2, 5, 3, 2, 10, 2, 0];

    fn sing(finder: &mut KeyFinder, tonic: f32, tune: &[u8]) {
        for (&note, frame) in tune.iter().flat_map(|note| (0..40u8).map(move |n| (note, n))) {
            finder.hear(tonic + f32::from(note), 0.01 * f32::from(frame), 0.01);
        }
    }

    fn name(key: Option<SungKey>) -> String {
        key.map_or("none".into(), |key| key.transposed(0.0).0.to_string())
    }

    #[test]
    fn a_flat_singers_key_is_found_with_how_flat_it_is() {
        for (tune, tonic, wanted) in [(MAJOR, 54.6, "G major"), (MINOR, 61.6, "D minor")] {
            let mut finder = KeyFinder::new();
            sing(&mut finder, tonic, &tune);
            let key = finder.of_the_whole().map(|it| it.0);
            assert_eq!(name(key), wanted);
            assert!((key.unwrap().transposed(0.0).1 + 0.4).abs() < 0.06);
        }
    }

    #[test]
    fn two_notes_have_no_key_and_a_new_key_takes_over_only_when_asked() {
        let mut finder = KeyFinder::new();
        sing(&mut finder, 60.0, &[0, 7].repeat(10));
        finder.decide();
        assert_eq!((name(finder.present), finder.of_the_whole()), ("none".into(), None));
        sing(&mut finder, 60.0, &MAJOR);
        finder.decide();
        sing(&mut finder, 63.0, &MAJOR.repeat(8));
        assert_eq!(name(finder.present), "C major");
        finder.decide();
        assert_eq!(name(finder.present), "Eb major");
    }
}
