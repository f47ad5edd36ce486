//! The scales that a melody can be snapped to.

/// Which of the twelve notes belong to a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale {
    /// The name that users see.
    pub name: &'static str,
    semitones: &'static [u8],
}

/// A scale, and the note that it starts on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    /// In semitones above C.
    pub tonic: u8,
    /// The notes from the tonic up.
    pub scale: Scale,
}

impl Key {
    /// The same scale, the nearest whole number of semitones higher.
    #[must_use]
    pub fn transposed(self, semitones: f32) -> Self {
        Self { tonic: (f32::from(self.tonic) + semitones.round()).rem_euclid(12.0) as u8, ..self }
    }

    pub(crate) fn contains(self, note: i32) -> bool {
        self.scale.contains(self.tonic, note)
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        let tonic = Scale::KEYS[usize::from(self.tonic % 12)];
        write!(to, "{tonic} {}", self.scale.name.to_lowercase())
    }
}

impl Scale {
    /// The names of the keys, from C upwards.
    pub const KEYS: [&str; 12] = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];

    /// Every scale. Saved projects refer to them by position.
    pub const ALL: [Self; 12] = [
        Self { name: "Chromatic", semitones: &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11] },
        Self { name: "Major", semitones: &[0, 2, 4, 5, 7, 9, 11] },
        Self { name: "Minor", semitones: &[0, 2, 3, 5, 7, 8, 10] },
        Self { name: "Harmonic minor", semitones: &[0, 2, 3, 5, 7, 8, 11] },
        Self { name: "Melodic minor", semitones: &[0, 2, 3, 5, 7, 9, 11] },
        Self { name: "Dorian", semitones: &[0, 2, 3, 5, 7, 9, 10] },
        Self { name: "Phrygian", semitones: &[0, 1, 3, 5, 7, 8, 10] },
        Self { name: "Lydian", semitones: &[0, 2, 4, 6, 7, 9, 11] },
        Self { name: "Mixolydian", semitones: &[0, 2, 4, 5, 7, 9, 10] },
        Self { name: "Major pentatonic", semitones: &[0, 2, 4, 7, 9] },
        Self { name: "Minor pentatonic", semitones: &[0, 3, 5, 7, 10] },
        Self { name: "Blues", semitones: &[0, 3, 5, 6, 7, 10] },
    ];

    #[doc(hidden)]
    pub const CHROMATIC: Self = Self::ALL[0];
    #[doc(hidden)]
    pub const MAJOR: Self = Self::ALL[1];
    pub(crate) const MINOR: Self = Self::ALL[2];

    pub(super) const NAMES: [&str; Self::ALL.len()] = {
        let (mut names, mut n) = ([""; Self::ALL.len()], 0);
        while n < names.len() {
            (names[n], n) = (Self::ALL[n].name, n + 1);
        }
        names
    };

    /// Whether a MIDI note is in this scale, when that starts `key` semitones above C.
    pub fn contains(self, key: u8, note: i32) -> bool {
        self.semitones.contains(&((note - i32::from(key)).rem_euclid(12) as u8))
    }

    /// The key that a name such as `F#`, `gb` or `E♭` stands for.
    pub fn parse_key(name: &str) -> Option<u8> {
        let mut letters = name.trim().chars();
        let natural = "c d ef g a b".find(letters.next()?.to_ascii_lowercase())?;
        let shift = match letters.as_str() {
            "" => 0,
            "#" | "♯" => 1,
            "b" | "B" | "♭" => 11,
            _ => return None,
        };
        Some((natural as u8 + shift) % 12)
    }

    /// The scale in which intervals are counted. One of fewer than seven notes is counted in the
    /// major or the minor that it comes from.
    pub(crate) fn of_seven_notes(self) -> Self {
        match self.semitones.len() {
            7 => self,
            _ if self.semitones.contains(&4) => Self::MAJOR,
            _ => Self::MINOR,
        }
    }

    pub(crate) fn nearest(self, key: u8, pitch: f32) -> i32 {
        let notes = (pitch as i32 - 3..=pitch as i32 + 4).filter(|&note| self.contains(key, note));
        let away = |note: i32| (note as f32 - pitch).abs();
        notes.min_by(|&a, &b| away(a).total_cmp(&away(b))).unwrap_or(pitch as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_read_as_musicians_write_them() {
        assert!((0..12).all(|key| Scale::parse_key(Scale::KEYS[usize::from(key)]) == Some(key)));
        let read = ["db", "bb", "b", "Cb", "F♯", " g ", "H", "", "C##"].map(Scale::parse_key);
        assert_eq!(
            read,
            [Some(1), Some(10), Some(11), Some(11), Some(6), Some(7), None, None, None]
        );
    }

    #[test]
    fn the_nearest_note_is_in_the_key() {
        let d_minor_pentatonic = |pitch| Scale::ALL[10].nearest(2, pitch);
        assert_eq!([63.4, 63.6, 66.1, 70.9, 61.2].map(d_minor_pentatonic), [62, 65, 67, 72, 62]);
    }
}
