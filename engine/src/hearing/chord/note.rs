//! What the chord tracker says.

use crate::controls::VOICES;
use crate::hearing::pitch::Frame;

/// One of the notes that sound. Its pitches are MIDI numbers, in the song's tuning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChordNote {
    /// It changes when the note is struck again. No two notes that sound have the same.
    pub id: u8,
    /// It changes if the note slides to another key.
    pub key: u8,
    /// As it is now.
    pub pitch: f32,
    /// The same without vibrato.
    pub centre: f32,
    /// Its own RMS level.
    pub level_db: f32,
    /// That when it was named, and the greatest of its first moments.
    pub first_db: f32,
    /// See `first_db`.
    pub peak_db: f32,
    /// When it began on this key.
    pub start_s: f64,
    /// When that became known.
    pub named_s: f64,
}

/// What the input is doing at one moment.
#[derive(Clone, Copy, Debug)]
pub struct Chord {
    /// The whole sound. It is voiced if there is a note, and its pitch is the highest.
    pub frame: Frame,
    /// A note keeps its place for as long as it sounds.
    pub notes: [Option<ChordNote>; VOICES],
}

impl Chord {
    pub(crate) const SILENT: Self = Self { frame: Frame::SILENT, notes: [None; _] };
}
