//! The engine's MIDI input.

use super::choices::Technique;
use super::drums::PADS;
use crate::dsp::clamp_or;
use crate::files::model::Join;

/// The most notes at once.
pub const VOICES: usize = 8;

/// The state of one MIDI key and its controllers. While a note is held, that note is played in
/// place of the input.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Touch {
    /// The MIDI note that is held.
    pub note: Option<u8>,
    /// A count of the notes that were not played legato. A change starts a new note.
    pub strikes: u8,
    /// The pitch bend, which is added to `note`.
    pub bend_semitones: f32,
    /// Velocity or breath, from 0 to 1. It sets the level and the timbre.
    pub force: f32,
    /// A further gain, which leaves the timbre alone.
    pub volume_db: f32,
    /// Added to [`Controls::vibrato_cents`](crate::Controls::vibrato_cents).
    pub vibrato_cents: f32,
    /// Added to [`Controls::brightness`](crate::Controls::brightness).
    pub brightness: f32,
    /// Pans the key away from its default position, to the left (-1) or the right (1).
    pub pan: f32,
    /// What a score knows of the note beforehand.
    pub(crate) plan: Option<Plan>,
    /// The note's own technique, in place of the control's.
    pub(crate) technique: Option<Technique>,
    /// How far into its frame the note begins, from 0 to 1.
    pub(crate) lag: f32,
}

/// What a score knows of a note as it begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plan {
    /// It tells this note from the others of its score.
    pub id: i32,
    /// The note whose player goes on to this one.
    pub follows: Option<i32>,
    pub length_s: f32,
    pub begins: Join,
    pub ends: Join,
}

impl Touch {
    /// Whether two states are of one note.
    pub(crate) fn is_same_note(&self, other: &Self) -> bool {
        (self.note, self.strikes, self.plan) == (other.note, other.strikes, other.plan)
    }

    fn in_range(self) -> Self {
        Self {
            bend_semitones: clamp_or(self.bend_semitones, [-120.0, 120.0], 0.0),
            force: clamp_or(self.force, [0.0, 1.0], 0.0),
            volume_db: clamp_or(self.volume_db, [-140.0, 12.0], 0.0),
            vibrato_cents: clamp_or(self.vibrato_cents, [0.0, 200.0], 0.0),
            brightness: clamp_or(self.brightness, [-1.0, 1.0], 0.0),
            pan: clamp_or(self.pan, [-1.0, 1.0], 0.0),
            ..self
        }
    }
}

/// The MIDI input for a run of samples. It is passed beside the controls, in its own ring buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Midi {
    /// The key that plays in place of the melody.
    pub touch: Touch,
    /// Keys that each get a voice of their own. No two have the same [`Touch::strikes`].
    pub chord: Option<[Touch; VOICES]>,
    /// A velocity for each drum. Each that is not 0 strikes its drum once, at the first sample.
    pub strikes: [u8; PADS.len()],
    /// Whether the strikes come from the editor's pads, and so do not wait for the latency.
    pub is_audition: bool,
}

impl Midi {
    pub(crate) fn in_range(self) -> Self {
        let chord = self.chord.map(|keys| keys.map(Touch::in_range));
        Self { touch: self.touch.in_range(), chord, ..self }
    }

    /// Whether a key plays in place of the input.
    pub fn holds_a_key(&self) -> bool {
        self.touch.note.is_some() || self.holds_a_chord()
    }

    pub(crate) fn holds_a_chord(&self) -> bool {
        self.chord.iter().flatten().any(|key| key.note.is_some())
    }

    /// Every key that is held, as a MIDI number.
    pub(crate) fn keys(&self) -> impl Iterator<Item = u8> {
        self.chord.iter().flatten().chain([&self.touch]).filter_map(|key| key.note)
    }

    pub(crate) fn has_strikes(&self) -> bool {
        self.strikes != [0; _]
    }
}
