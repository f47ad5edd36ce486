//! Chooses a training example's notes: part of a score, a guitar's chords, or free lines.

use super::bank::{Bank, Instrument};
use super::score::Score;
use crate::random::Random;

pub const SECONDS: f32 = 2.5;
/// Notes may begin this long before the training example, so that it also has notes
/// already ringing.
const BEFORE_S: f32 = 1.0;
const OPEN_STRINGS: [i32; 6] = [40, 45, 50, 55, 59, 64];
/// Guitar chord shapes, as frets from the lowest string. Any of them may be moved up the neck.
const SHAPES: [&str; 32] = [
    "022100", "022000", "020100", "020000", "x02220", "x02210", "x02020", "x02010", "x02120",
    "x32010", "x32000", "x32310", "320003", "320033", "320001", "xx0232", "xx0231", "xx0212",
    "xx0230", "x21202", "xx3211", "022xxx", "x022xx", "02xxxx", "xxx010", "1x221x", "0x010x",
    "0x000x", "x0x220", "x1022x", "0xx100", "x0x02x",
];

/// An instrument, and how it is played in one training example.
#[derive(Clone, Copy)]
pub struct Player<'a> {
    pub instrument: &'a Instrument,
    /// `vibrato`, `detuning` and `scoop` are depths in semitones.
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
    fn new(instrument: &'a Instrument, random: &mut Random) -> Self {
        let is_fixed =
            ["piano", "guitar", "harp"].iter().any(|word| instrument.name.contains(word));
        let free = f32::from(random.chance(if is_fixed { 0.05 } else { 0.5 }));
        Self {
            instrument,
            vibrato: free * random.scale(0.05, 0.7),
            detuning: random.scale(0.01, 0.15),
            scoop: free * random.between(-1.0, 1.0).max(0.0),
            release_s: random.scale(0.008, 0.06),
            gain: random.scale(0.5, 1.0),
        }
    }

    fn stroke(self, start_s: f32, length_s: f32, key: f32, random: &mut Random) -> Stroke<'a> {
        let (pitch, gain) =
            (key + self.detuning * random.noise(), self.gain * random.scale(0.4, 1.0));
        Stroke { player: self, start_s, length_s: length_s.max(0.05), pitch, gain }
    }
}

pub fn from_score<'a>(score: &Score, bank: &'a Bank, random: &mut Random) -> Vec<Stroke<'a>> {
    let (pace, legato) = (random.scale(0.65, 1.4), random.scale(0.7, 1.3));
    let (shift, looseness_s) = (random.between(-6.0, 6.0).round(), random.scale(0.002, 0.03));
    let zero_s = random.pick(&score.notes).start_s / pace - random.between(-0.5, 1.5);
    let word = if random.chance(0.3) { "piano" } else { "" };
    let (is_ensemble, mut players) = (word.is_empty() && random.chance(0.6), Vec::new());
    let mut strokes = Vec::new();
    for note in &score.notes {
        let (start_s, key) = (note.start_s / pace - zero_s, f32::from(note.key) + shift);
        if (-BEFORE_S..SECONDS).contains(&start_s) {
            let part = if is_ensemble { note.track } else { 0 };
            let plays = |one: &(usize, Player)| one.0 == part && one.1.instrument.reaches(key);
            let place = players.iter().position(plays).unwrap_or_else(|| {
                players.push((part, Player::new(bank.pick(word, key, random), random)));
                players.len() - 1
            });
            let (start_s, length_s) =
                (start_s + looseness_s * random.noise(), note.length_s / pace);
            strokes.push(players[place].1.stroke(start_s, legato * length_s, key, random));
        }
    }
    strokes
}

/// Guitar chords, strummed up and down or picked. A string rings until it is struck again or the
/// chord changes.
pub fn guitar<'a>(bank: &'a Bank, random: &mut Random) -> Vec<Stroke<'a>> {
    let player = Player::new(
        bank.pick(if random.chance(0.8) { "guitar" } else { "" }, 52.0, random),
        random,
    );
    let (mut strokes, mut now_s) = (Vec::<Stroke>::new(), random.between(-BEFORE_S, 0.5));
    let (is_picked, sweep_s) = (random.chance(0.5), random.scale(0.003, 0.03));
    let beat_s = if is_picked { random.scale(0.1, 0.5) } else { random.scale(0.18, 2.0) };
    let (is_fingered, is_arpeggio) = (random.chance(0.35), random.chance(0.6));
    while now_s < SECONDS {
        let capo = if random.chance(0.5) { random.index(11) as i32 - 2 } else { 0 };
        let frets = random.pick(&SHAPES).chars().zip(OPEN_STRINGS);
        let keys = frets.filter_map(|(fret, open)| Some(open + capo + fret.to_digit(10)? as i32));
        let mut strings: Vec<(i32, Option<usize>)> = keys.map(|key| (key, None)).collect();
        let end_s = now_s + random.scale(0.6, if is_picked { 4.0 } else { 2.5 });
        let mut upwards = (0..strings.len()).cycle();
        while now_s < end_s - 0.2 {
            let (count, is_up) = (strings.len(), random.chance(0.35));
            let order = match is_picked {
                true if is_arpeggio => Vec::from_iter(upwards.next()),
                true => vec![random.index(count)],
                // The fingers pluck a few strings, while the others ring on.
                false if is_fingered => (0..count).filter(|_| random.chance(0.5)).collect(),
                false if is_up => (random.index(count - 1).min(2)..count).rev().collect(),
                false => (0..count).collect(),
            };
            for (n, string) in order.into_iter().enumerate() {
                let (start_s, (key, last)) = (now_s + n as f32 * sweep_s, &mut strings[string]);
                if let Some(last) = last.replace(strokes.len()) {
                    strokes[last].length_s = start_s - strokes[last].start_s;
                }
                strokes.push(player.stroke(start_s, end_s - start_s, *key as f32, random));
            }
            now_s += beat_s;
        }
        now_s = end_s + random.scale(0.01, 0.2);
    }
    strokes
}

/// Up to five independent random melodies, with no harmony between them.
pub fn free_lines<'a>(bank: &'a Bank, random: &mut Random) -> Vec<Stroke<'a>> {
    let mut strokes = Vec::new();
    for _ in 0..*random.pick(&[1, 1, 1, 2, 2, 3, 4, 5]) {
        let mut key = (62.0 + 10.0 * (random.noise() + random.noise())).round();
        let word = if random.chance(0.15) { "voice" } else { "recorded" };
        let (player, mut now_s) =
            (Player::new(bank.pick(word, key, random), random), -random.between(0.0, 1.0));
        while now_s < SECONDS {
            let length_s = random.scale(0.1, 2.0);
            strokes.push(player.stroke(now_s, length_s, key, random));
            now_s += length_s + if random.chance(0.3) { random.scale(0.02, 0.4) } else { 0.0 };
            key += (3.0 * random.noise()).round();
        }
    }
    strokes
}
