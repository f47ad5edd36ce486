//! What is played by MIDI.

/// What a player's hands and breath are doing. While it holds a note, that is
/// played in place of the input.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Touch {
    /// The MIDI note that is held.
    pub note: Option<u8>,
    /// Counts the notes that were not played legato. A change starts a new one.
    pub strikes: u8,
    /// Added to the note.
    pub bend_semitones: f32,
    /// Velocity or breath, from 0 to 1. It sets the level and the colour.
    pub force: f32,
    /// A further gain, which leaves the colour alone.
    pub volume_db: f32,
    /// Added to [`Controls::vibrato_cents`](crate::Controls::vibrato_cents).
    pub vibrato_cents: f32,
    /// Added to [`Controls::brightness`](crate::Controls::brightness).
    pub brightness: f32,
    /// Moves a key of a chord from its usual place, to the left (-1) or the right (1).
    pub pan: f32,
}
