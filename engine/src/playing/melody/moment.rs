//! All that is known of one frame of a melody when it arrives.

use super::tracker::{Heard, Intent};
use crate::dsp::hz_to_pitch;
use crate::hearing::pitch::Frame;
use crate::playing::gesture::Gesture;
use crate::playing::note::Note;

/// No consonant lasts longer than this, or lies further under its vowel.
pub(super) const CONSONANT_S: f32 = 0.12;
pub(super) const CONSONANT_DB: f32 = 35.0;
/// A phrase is not carried through a consonant before it has lasted this long: it may be staccato.
pub(super) const PHRASE_S: f32 = 0.2;
/// A voice fades much further than an instrument can and still speak.
pub(super) const SOFTEST_DB: f32 = -5.0;

/// Its pitches, but for the frame's, are moved to the usual tuning.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub frame: Frame,
    /// The song's tuning, against the usual.
    pub tuning: f32,
    /// What the gate makes of the frame.
    pub literal: Gesture,
    /// What the note tracker makes of that.
    pub intent: Intent,
    pub heard: Heard,
}

impl Moment {
    pub(super) fn pitch(&self) -> f32 {
        hz_to_pitch(self.literal.f0_hz)
    }
}

/// One frame of a melody, and its note.
#[derive(Clone, Copy)]
pub(crate) struct Sung {
    pub moment: Moment,
    pub note: Option<Note>,
}
