//! The chord tracker's output.

use crate::controls::VOICES;
use crate::hearing::pitch::Frame;

/// One sounding note. Its pitches are MIDI numbers, in the song's tuning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChordNote {
    /// Unique among the sounding notes. It changes when the note is struck again.
    pub id: u8,
    /// The note's MIDI key, which changes if the note slides to another.
    pub key: u8,
    /// The current pitch.
    pub pitch: f32,
    /// The pitch with vibrato smoothed out.
    pub centre: f32,
    /// The RMS level of this note alone.
    pub level_db: f32,
    /// The level when the note was detected.
    pub first_db: f32,
    /// The highest level in the note's first moments.
    pub peak_db: f32,
    /// When the note began on this key.
    pub start_s: f64,
    /// When the note was detected on this key.
    pub named_s: f64,
}

/// What the input is doing at one moment.
#[derive(Clone, Copy, Debug)]
pub struct Chord {
    /// The input as a whole. It is voiced if any note sounds, and has the highest note's pitch.
    pub frame: Frame,
    /// The notes by voice index. A note keeps its index for as long as it sounds.
    pub notes: [Option<ChordNote>; VOICES],
}

impl Chord {
    pub(crate) const SILENT: Self = Self { frame: Frame::SILENT, notes: [None; _] };
}
