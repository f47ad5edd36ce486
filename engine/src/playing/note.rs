//! The one type of note that lies between hearing and playing.
//!
//! A source tells the performer in each frame what it knows of the present note. Sources differ
//! only in how far ahead they see, and so in how soon they know its end.

use super::gesture::Gesture;
pub(crate) use crate::files::model::Join;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Note {
    /// The time since its start, which is 0 in its first frame.
    pub age_s: f32,
    pub begins: Join,
    pub end: End,
    /// As a MIDI number with a fraction. It is what Snap goes by, and it moves only when that should.
    pub pitch: f32,
    /// Its RMS level.
    pub level_db: f32,
    /// The loudness that sets its colour, less its level.
    pub colour_db: f32,
    /// Its colour grows no softer than this, against the strong notes, until it fades away.
    pub softest_db: f32,
    pub within: Expression,
}

/// When a note ends, counted from the present frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum End {
    /// No sooner than this, which is as far as its source sees.
    After(f32),
    /// After this time, and in this way.
    In(f32, Join),
}

/// What is meant within a note, in the present frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Expression {
    /// The semitones from the note's pitch to the one that is to be played.
    pub bend: f32,
    /// Whether that pitch is moving, and is to be followed closely.
    pub slides: bool,
    /// What is added to the note's level.
    pub swell_db: f32,
    /// The depth of the singer's vibrato each way, and where in it they are, in semitones.
    pub vibrato_depth: f32,
    pub vibrato: f32,
}

impl Note {
    pub fn is_new(&self) -> bool {
        self.age_s == 0.0
    }

    /// Whether its source sees nothing ahead, so that it could not be begun early.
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
    /// The silence that follows it.
    pub fn ended(self) -> Self {
        Self { literal: Gesture { gain: 0.0, sounding: false, ..self.literal }, note: None }
    }
}
