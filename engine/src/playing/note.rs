//! The one type of note that lies between hearing and playing.
//!
//! A source tells the performer in each frame what it knows of the present note. Sources differ
//! only in how far ahead they see, and so in how soon they know its end.

use super::gesture::Gesture;
pub(crate) use crate::files::model::Join;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Note {
    /// The time since the note's start, which is 0 in its first frame.
    pub age_s: f32,
    pub begins: Join,
    pub end: End,
    /// The pitch as a fractional MIDI number. Snap uses it, so it moves only when Snap should.
    pub pitch: f32,
    /// The note's RMS level.
    pub level_db: f32,
    /// The loudness that sets the timbre, minus the note's level.
    pub colour_db: f32,
    /// The floor of the loudness that sets the timbre, relative to the strong notes. It holds until
    /// the note fades away.
    pub softest_db: f32,
    pub within: Expression,
}

/// When a note ends, counted from the present frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum End {
    /// No sooner than this many seconds, which is as far ahead as the source sees.
    After(f32),
    /// In this many seconds, with this join to what follows.
    In(f32, Join),
}

/// The intended expression within a note, in the present frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Expression {
    /// The semitones from the note's pitch to the one that is to be played.
    pub bend: f32,
    /// Whether the played pitch is sliding, and so should be followed closely.
    pub slides: bool,
    /// What is added to the note's level.
    pub swell_db: f32,
    /// In semitones: the depth of the singer's vibrato each way, and its current offset.
    pub vibrato_depth: f32,
    pub vibrato: f32,
}

impl Note {
    pub fn is_new(&self) -> bool {
        self.age_s == 0.0
    }

    /// Whether the note's source has no look-ahead, so that the note could not be started early.
    pub fn is_unforeseen(&self) -> bool {
        self.end == End::After(0.0)
    }

    pub fn bent_pitch(&self) -> f32 {
        self.pitch + self.within.bend
    }

    pub fn swollen_db(&self) -> f32 {
        self.level_db + self.within.swell_db
    }
}

/// What a source gives in one frame.
#[derive(Clone, Copy)]
pub(crate) struct Passage {
    /// The source's own pitch and level, which are what Articulation 0 plays.
    pub literal: Gesture,
    pub note: Option<Note>,
}

impl Passage {
    /// The silent passage that follows this one.
    pub fn ended(self) -> Self {
        Self { literal: Gesture { gain: 0.0, sounding: false, ..self.literal }, note: None }
    }
}
