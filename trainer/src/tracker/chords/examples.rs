//! The frames that the network learns from.

use tch::Tensor;
use timbrel_engine::internal::Spectra;

use super::bank::Bank;
use super::hall::Halls;
use super::labelled::Labelled;
use super::perform::{Performance, Truth};
use super::score::Score;
use super::{arrange, handling};
use crate::random::Random;
use crate::tracker::{breath, singer, spoil};

const FEATURES: usize = Spectra::CHANNELS * Spectra::SEMITONES;
const KEYS: usize = Spectra::KEYS;
const ROWS: usize = Spectra::LOOK_AHEAD.len() * Spectra::ANSWERS;
/// The probability that a frame is used. Neighbouring frames are too alike to be worth using all.
const CHOSEN: f32 = 0.12;
/// Distances from a note's pitch in semitones: (within which a key is labelled as sounding, within
/// which its tuning is trained).
const NEAR: (f32, f32) = (0.6, 0.9);
/// A note's age: (up to which it is labelled as just struck, from which it is labelled as not).
const STRUCK_S: (f32, f32) = (0.035, 0.055);
/// A note with a smaller share of the power is masked, so either answer is accepted for it.
const MASKED: f32 = 1e-3;

/// A batch of frames. `features` is `[count, channel, 1, semitone]`, and the other two are
/// `[count, look-ahead, answer, key]`.
pub struct Examples {
    pub features: Tensor,
    pub answers: Tensor,
    /// The loss weight of each answer. It is 0 where any answer is accepted.
    pub weights: Tensor,
}

pub struct Teacher<'a> {
    bank: &'a Bank,
    pub labelled: &'a [Labelled],
    halls: Halls,
    spectra: Spectra,
}

impl<'a> Teacher<'a> {
    pub fn new(bank: &'a Bank) -> Self {
        let halls = Halls::new(&mut Random::new(0));
        Self { bank, labelled: &[], halls, spectra: Spectra::default() }
    }

    fn perform(&mut self, scores: &[Score], random: &mut Random) -> Performance {
        let share = random.between(0.0, 1.0);
        let mut whole = match share {
            ..0.1 if !self.labelled.is_empty() => random.pick(self.labelled).excerpt(random),
            ..0.36 => played(&arrange::guitar(self.bank, random), 0.8, random),
            ..0.69 => {
                played(&arrange::from_score(random.pick(scores), self.bank, random), 0.1, random)
            }
            ..0.86 => played(&arrange::free_lines(self.bank, random), 0.1, random),
            _ => {
                let mut lesson = singer::sing(random);
                if random.chance(0.3) {
                    breath::interrupt(&mut lesson, random);
                }
                Performance::sung(lesson)
            }
        };
        let audio = &mut whole.audio;
        spoil::normalise(audio);
        if random.chance(if (0.1..0.36).contains(&share) { 0.2 } else { 0.03 }) {
            // An amplifier that is driven hard.
            let drive = random.scale(0.3, 3.0);
            audio.iter_mut().for_each(|x| *x = drive * *x / (1.0 + (drive * *x).abs()));
            spoil::normalise(audio);
        }
        match random.between(0.0, 1.0) {
            ..0.4 => self.halls.add(audio, random),
            ..0.7 => _ = spoil::add_echoes(audio, random),
            _ => {}
        }
        spoil::record(audio, random);
        whole
    }

    /// Makes `count` labelled frames, in a random order.
    pub fn examples(&mut self, scores: &[Score], count: usize, random: &mut Random) -> Examples {
        let mut features = vec![0.0; count * FEATURES];
        let [mut answers, mut weights] = [(); 2].map(|()| vec![[0.0; KEYS]; count * ROWS]);
        let mut places: Vec<usize> = (0..count).collect();
        while !places.is_empty() {
            let Performance { audio, truths } = self.perform(scores, random);
            for end in (Spectra::PAST..=audio.len()).step_by(Spectra::HOP) {
                if places.is_empty() || !random.chance(CHOSEN) {
                    continue;
                }
                let place = places.swap_remove(random.index(places.len()));
                self.spectra.read(&audio[..end], &mut features[place * FEATURES..][..FEATURES]);
                for (n, look_ahead) in Spectra::LOOK_AHEAD.into_iter().enumerate() {
                    let rows = place * ROWS + n * Spectra::ANSWERS..;
                    let notes = &truths[(end - look_ahead) / Spectra::HOP];
                    label(notes, &mut answers[rows.clone()], &mut weights[rows]);
                }
            }
        }
        let shape = [count, Spectra::LOOK_AHEAD.len(), Spectra::ANSWERS, KEYS].map(|n| n as i64);
        let [answers, weights] =
            [answers, weights].map(|rows| Tensor::from_slice(rows.as_flattened()).view(shape));
        let features = Tensor::from_slice(&features);
        Examples {
            features: features.view([shape[0], -1, 1, Spectra::SEMITONES as i64]),
            answers,
            weights,
        }
    }
}

/// `handled` is the probability that it has a guitar's body and noises.
fn played(strokes: &[arrange::Stroke], handled: f32, random: &mut Random) -> Performance {
    let mut whole = Performance::new(strokes, random);
    if random.chance(handled) {
        handling::add(&mut whole.audio, strokes, random);
    }
    whole
}

/// Writes one frame's labels into the first rows of `answers` and `weights`, which must be zeroed.
fn label(notes: &[Truth], answers: &mut [[f32; KEYS]], weights: &mut [[f32; KEYS]]) {
    let Some(pitches) = notes.iter().map(|note| note.pitch).collect::<Option<Vec<_>>>() else {
        return;
    };
    let whole = notes.iter().filter_map(|note| note.power).sum::<f32>().max(1e-12);
    for key in 0..KEYS {
        let own = f32::from(Spectra::LOWEST_KEY) + key as f32;
        let all = notes.iter().zip(&pitches).map(|(note, pitch)| (note, pitch - own));
        let near = all.filter(|one| one.1.abs() < NEAR.1);
        let rank = |one: &(&Truth, f32)| {
            // A string that is struck again is labelled by its new note.
            let is_new = one.0.age_s.is_none_or(|age_s| age_s < STRUCK_S.1);
            (one.1.abs() < NEAR.0, is_new && one.0.power.is_none(), !one.0.is_unsure, one.0.power)
        };
        let best = near.max_by(|a, b| rank(a).partial_cmp(&rank(b)).expect("powers are numbers"));
        let row =
            best.map_or([(0.0, true), (0.0, true), (0.0, false), (0.0, false)], |(note, off)| {
                let (sounds, share) =
                    (off.abs() < NEAR.0, note.power.map_or(1.0, |power| power / whole));
                let is_sure = !note.is_unsure && share > MASKED;
                let is_measured = is_sure && note.power.is_some();
                let age_s = note.age_s.filter(|age_s| !(STRUCK_S.0..STRUCK_S.1).contains(age_s));
                let struck = sounds && age_s.is_some_and(|age_s| age_s < STRUCK_S.0);
                [
                    (f32::from(sounds), is_sure || !sounds),
                    (f32::from(struck), age_s.is_some()),
                    (off, is_measured),
                    (0.5 * share.max(MASKED).ln(), is_measured),
                ]
            });
        for (n, (answer, counts)) in row.into_iter().enumerate() {
            (answers[n][key], weights[n][key]) = (answer, f32::from(counts));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_key_is_told_of_its_own_note() {
        let note = |pitch, power, age_s| Truth {
            pitch: Some(pitch),
            power: Some(power),
            age_s: Some(age_s),
            is_unsure: false,
        };
        let [mut answers, mut weights] = [[[0.0; KEYS]; 4]; 2];
        label(&[note(60.25, 3.0, 0.0), note(61.0, 1.0, 0.5)], &mut answers, &mut weights);
        assert_eq!(answers.map(|row| row[36]), [1.0, 1.0, 0.25, 0.5 * 0.75f32.ln()]);
        assert_eq!(answers.map(|row| row[37]), [1.0, 0.0, 0.0, 0.5 * 0.25f32.ln()]);
        assert_eq!((answers[0][38], weights.map(|row| row[38])), (0.0, [1.0, 1.0, 0.0, 0.0]));
    }
}
