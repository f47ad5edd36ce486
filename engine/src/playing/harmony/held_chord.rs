//! The chord that the keys hold, without the moments between two chords.

use crate::controls::Midi;
use crate::hearing::pitch::Clock;

/// Fingers do not land together, so new keys count after this time. They do not lift together
/// either, and a hand takes time to reach the next chord, so fewer keys count only after `LIFT_S`.
const LAND_S: f32 = 0.03;
const LIFT_S: f32 = 0.25;

/// A set of pitch classes, with C in the lowest bit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Classes(u16);

impl Classes {
    pub fn of(notes: impl IntoIterator<Item = i32>) -> Self {
        Self(notes.into_iter().fold(0, |all, note| all | 1 << note.rem_euclid(12)))
    }

    pub fn contains(self, note: i32) -> bool {
        Self::of([note]).without(self) == 0
    }

    /// How many of these are not in `other`.
    pub fn without(self, other: Self) -> u32 {
        (self.0 & !other.0).count_ones()
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }
}

#[derive(Default)]
pub(super) struct HeldChord {
    chord: Classes,
    keys: Classes,
    /// How long the keys have been as they are.
    steady_s: f32,
}

impl HeldChord {
    /// A note of the melody that `begins` does not wait for new keys.
    pub fn step(&mut self, midi: &Midi, begins: bool, clock: Clock) -> Classes {
        let keys = Classes::of(midi.keys().map(i32::from));
        let is_same = std::mem::replace(&mut self.keys, keys) == keys;
        self.steady_s = if is_same { self.steady_s + clock.hop_s() } else { 0.0 };
        let has_new = keys.without(self.chord) > 0;
        if (has_new && (begins || self.steady_s >= LAND_S)) || self.steady_s >= LIFT_S {
            self.chord = keys;
        }
        self.chord
    }
}
