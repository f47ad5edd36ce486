//! Turns the notes of a tracked chord into held keys.

use crate::controls::{Touch, VOICES};
use crate::dsp::{FLOOR_DB, db_to_gain, gain_to_db, power_to_db};
use crate::hearing::chord::{Chord, ChordNote};
use crate::hearing::pitch::Clock;
use crate::playing::keys::{FULL_GAIN, RANGE_DB};

/// A bowed or blown instrument sustains a note that decays in the input. The held level falls no
/// faster than this, and stays at most this far above the input note's level.
const SUSTAIN_DB_PER_S: f32 = 6.0;
const SUSTAIN_DB: f32 = 15.0;
/// The time constant with which the chords' level is matched to the input's, and the most gain or
/// cut for that.
const MATCHING_S: f32 = 1.5;
const MOST_DB: f32 = 9.0;
/// What the notes' attacks and releases take from the level at which they are held.
const MAKE_UP_DB: f32 = 0.5;
/// How fast the remembered level of the strongest note decays. A note's force, and so its timbre,
/// depends on how far below that level it lies.
const FORGET_DB_PER_S: f32 = 1.5;
const COLOUR_PER_DB: f32 = 0.6;
const LEAST_FORCE: f32 = 0.3;

/// A note's id, the key that it began on, and the level at which it is held.
type HeldKey = (u8, u8, f32);

pub(in crate::playing) struct ChordKeys {
    held_keys: [Option<HeldKey>; VOICES],
    strongest_db: f32,
    /// The recent power of the input and of the held notes, averaged only while notes sound.
    powers: [f32; 2],
}

impl ChordKeys {
    pub const NEW: Self = Self { held_keys: [None; _], strongest_db: FLOOR_DB, powers: [0.0; 2] };

    pub fn step(&mut self, chord: &Chord, articulation: f32, clock: Clock) -> [Touch; VOICES] {
        for (held_key, note) in self.held_keys.iter_mut().zip(&chord.notes) {
            *held_key = note.map(|note| {
                let last = held_key.filter(|held_key| held_key.0 == note.id);
                let (_, key, last_db) = last.unwrap_or((note.id, note.key, FLOOR_DB));
                let held_db = last_db - SUSTAIN_DB_PER_S * clock.hop_s();
                (
                    note.id,
                    key,
                    held_db.clamp(note.level_db, note.level_db + articulation * SUSTAIN_DB),
                )
            });
        }
        let levels_db = self.held_keys.iter().flatten().map(|held_key| held_key.2);
        if chord.frame.voiced {
            self.strongest_db = levels_db
                .clone()
                .fold(self.strongest_db - FORGET_DB_PER_S * clock.hop_s(), f32::max);
            let power = |db: f32| db_to_gain(db).powi(2);
            let now = [power(chord.frame.level_db), levels_db.map(power).sum()];
            self.powers = [0, 1]
                .map(|n| self.powers[n] + clock.share(MATCHING_S) * (now[n] - self.powers[n]));
        }
        let [input_db, held_db] = self.powers.map(power_to_db);
        let matching_db = MAKE_UP_DB + (input_db - held_db).clamp(-MOST_DB, MOST_DB);
        let touch = |(note, (id, key, level_db)): (ChordNote, HeldKey)| {
            let force =
                (1.0 + COLOUR_PER_DB * (level_db - self.strongest_db) / RANGE_DB).max(LEAST_FORCE);
            let pitch = note.pitch + articulation * (note.centre - note.pitch);
            Touch {
                note: Some(key),
                strikes: id,
                bend_semitones: pitch - f32::from(key),
                force,
                volume_db: level_db + matching_db
                    - gain_to_db(FULL_GAIN)
                    - RANGE_DB * (force - 1.0),
                ..Touch::default()
            }
        };
        std::array::from_fn(|n| {
            chord.notes[n].zip(self.held_keys[n]).map(touch).unwrap_or_default()
        })
    }
}
