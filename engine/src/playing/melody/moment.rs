//! All that is known of one frame of a melody when it arrives.

use super::tracker::{Heard, Intent};
use crate::dsp::hz_to_pitch;
use crate::hearing::pitch::Frame;
use crate::playing::gesture::Gesture;
use crate::playing::note::Note;

/// No consonant lasts longer than this, or lies further under its vowel.
pub(super) const CONSONANT_S: f32 = 0.12;
pub(super) const CONSONANT_DB: f32 = 35.0;
/// A phrase is held through a consonant only once it has lasted this long. A shorter one may be
/// staccato.
pub(super) const PHRASE_S: f32 = 0.2;
/// The floor of the loudness that sets the timbre. A singer can fade much further than an
/// instrument can while still sounding properly.
pub(in crate::playing) const SOFTEST_DB: f32 = -5.0;

/// One analysed frame. All pitches but the one in `frame` are converted to the usual tuning.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub frame: Frame,
    /// The ratio of the song's tuning to the usual tuning.
    pub tuning: f32,
    /// The gate's output for the frame.
    pub literal: Gesture,
    /// The note tracker's reading of the gated frame.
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
