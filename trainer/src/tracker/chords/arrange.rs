//! Chooses what a lesson plays: a stretch of a score, a guitar's chords, or free lines.

use super::bank::{Bank, Instrument};
use super::score::Score;
use crate::dice::Dice;

pub const SECONDS: f32 = 2.5;
/// Notes begin this long before the lesson does, so that it holds old ones too.
const BEFORE_S: f32 = 1.0;
const OPEN_STRINGS: [i32; 6] = [40, 45, 50, 55, 59, 64];
/// Frets from the lowest string. Any of them may be moved up the neck.
const SHAPES: [&str; 26] = [
    "022100", "022000", "020100", "020000", "x02220", "x02210", "x02020", "x02010", "x02120",
    "x32010", "x32000", "x32310", "320003", "320033", "320001", "xx0232", "xx0231", "xx0212",
    "xx0230", "x21202", "xx3211", "022xxx", "x022xx", "02xxxx", "xxx010", "1x221x",
];

/// An instrument, and how it is played in one lesson.
#[derive(Clone, Copy)]
pub struct Player<'a> {
    pub instrument: &'a Instrument,
    /// In semitones: the depth of the vibrato, how far notes are out, and how far they scoop.
    pub vibrato: f32,
    detuning: f32,
    pub scoop: f32,
    pub release_s: f32,
    gain: f32,
}

pub struct Stroke<'a> {
    pub player: Player<'a>,
    pub start_s: f32,
    pub length_s: f32,
    pub pitch: f32,
    pub gain: f32,
}

impl<'a> Player<'a> {
    fn new(instrument: &'a Instrument, dice: &mut Dice) -> Self {
        let is_fixed =
            ["piano", "guitar", "harp"].iter().any(|word| instrument.name.contains(word));
        let free = f32::from(dice.chance(if is_fixed { 0.05 } else { 0.5 }));
        Self {
            instrument,
            vibrato: free * dice.scale(0.05, 0.7),
            detuning: dice.scale(0.01, 0.15),
            scoop: free * dice.between(-1.0, 1.0).max(0.0),
            release_s: dice.scale(0.008, 0.06),
            gain: dice.scale(0.5, 1.0),
        }
    }

    fn stroke(self, start_s: f32, length_s: f32, key: f32, dice: &mut Dice) -> Stroke<'a> {
        let (pitch, gain) = (key + self.detuning * dice.noise(), self.gain * dice.scale(0.4, 1.0));
        Stroke { player: self, start_s, length_s: length_s.max(0.05), pitch, gain }
    }
}

pub fn from_score<'a>(score: &Score, bank: &'a Bank, dice: &mut Dice) -> Vec<Stroke<'a>> {
    let (pace, legato) = (dice.scale(0.65, 1.4), dice.scale(0.7, 1.3));
    let (shift, looseness_s) = (dice.between(-6.0, 6.0).round(), dice.scale(0.002, 0.03));
    let zero_s = dice.pick(&score.notes).start_s / pace - dice.between(-0.5, 1.5);
    let word = if dice.chance(0.3) { "piano" } else { "" };
    let (is_ensemble, mut players) = (word.is_empty() && dice.chance(0.6), Vec::new());
    let mut strokes = Vec::new();
    for note in &score.notes {
        let (start_s, key) = (note.start_s / pace - zero_s, f32::from(note.key) + shift);
        if (-BEFORE_S..SECONDS).contains(&start_s) {
            let part = if is_ensemble { note.track } else { 0 };
            let plays = |one: &(usize, Player)| one.0 == part && one.1.instrument.reaches(key);
            let place = players.iter().position(plays).unwrap_or_else(|| {
                players.push((part, Player::new(bank.pick(word, key, dice), dice)));
                players.len() - 1
            });
            let (start_s, length_s) = (start_s + looseness_s * dice.noise(), note.length_s / pace);
            strokes.push(players[place].1.stroke(start_s, legato * length_s, key, dice));
        }
    }
    strokes
}

/// Strummed up and down, or picked. A string rings until it is struck again or the chord changes.
pub fn guitar<'a>(bank: &'a Bank, dice: &mut Dice) -> Vec<Stroke<'a>> {
    let player =
        Player::new(bank.pick(if dice.chance(0.8) { "guitar" } else { "" }, 52.0, dice), dice);
    let (mut strokes, mut now_s) = (Vec::<Stroke>::new(), dice.between(-BEFORE_S, 0.5));
    let (is_picked, sweep_s) = (dice.chance(0.35), dice.scale(0.003, 0.03));
    let beat_s = if is_picked { dice.scale(0.1, 0.4) } else { dice.scale(0.18, 2.0) };
    while now_s < SECONDS {
        let capo = if dice.chance(0.5) { dice.index(11) as i32 - 2 } else { 0 };
        let frets = dice.pick(&SHAPES).chars().zip(OPEN_STRINGS);
        let keys = frets.filter_map(|(fret, open)| Some(open + capo + fret.to_digit(10)? as i32));
        let mut strings: Vec<(i32, Option<usize>)> = keys.map(|key| (key, None)).collect();
        let end_s = now_s + dice.scale(0.6, 2.5);
        while now_s < end_s - 0.2 {
            let (count, is_up) = (strings.len(), dice.chance(0.35));
            let order = match is_picked {
                true => vec![dice.index(count)],
                false if is_up => (dice.index(count - 1).min(2)..count).rev().collect(),
                false => (0..count).collect(),
            };
            for (n, string) in order.into_iter().enumerate() {
                let (start_s, (key, last)) = (now_s + n as f32 * sweep_s, &mut strings[string]);
                if let Some(last) = last.replace(strokes.len()) {
                    strokes[last].length_s = start_s - strokes[last].start_s;
                }
                strokes.push(player.stroke(start_s, end_s - start_s, *key as f32, dice));
            }
            now_s += beat_s;
        }
        now_s = end_s + dice.scale(0.01, 0.2);
    }
    strokes
}

/// Up to five players who owe each other no harmony.
pub fn free_lines<'a>(bank: &'a Bank, dice: &mut Dice) -> Vec<Stroke<'a>> {
    let mut strokes = Vec::new();
    for _ in 0..*dice.pick(&[1, 1, 1, 2, 2, 3, 4, 5]) {
        let mut key = (62.0 + 10.0 * (dice.noise() + dice.noise())).round();
        let word = if dice.chance(0.15) { "voice" } else { "recorded" };
        let (player, mut now_s) =
            (Player::new(bank.pick(word, key, dice), dice), -dice.between(0.0, 1.0));
        while now_s < SECONDS {
            let length_s = dice.scale(0.1, 2.0);
            strokes.push(player.stroke(now_s, length_s, key, dice));
            now_s += length_s + if dice.chance(0.3) { dice.scale(0.02, 0.4) } else { 0.0 };
            key += (3.0 * dice.noise()).round();
        }
    }
    strokes
}
