//! The note tracker's output.

use crate::dsp::{gain_to_db, hz_to_pitch};
use crate::hearing::chord::ChordNote;
use crate::playing::gesture::Gesture;

/// The levels of (the least, the greatest) velocity.
const VELOCITY_DB: (f32, f32) = (-60.0, -10.0);

/// A sounding note.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NamedNote {
    /// Its MIDI number.
    pub key: u8,
    /// From 1 to 127.
    pub velocity: u8,
    /// When the note began, in the input. A note with the same start as the last one corrects that
    /// note's key.
    pub start_s: f32,
    /// How long after its start the note was detected. From a [`Shell`](crate::Shell), this is
    /// counted from when the note sounds in the output.
    pub lag_s: f32,
}

impl NamedNote {
    pub(crate) fn new(pitch: f32, level_db: f32, start_s: f64, now_s: f64) -> Self {
        let velocity = (127.0 * strength(level_db)).max(1.0) as u8;
        Self { key: key(pitch), velocity, start_s: start_s as f32, lag_s: (now_s - start_s) as f32 }
    }
}

/// How the input sounds at one moment, within or between its notes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Inflection {
    /// The pitch as a fractional MIDI number. It is held through rests.
    pub pitch: f32,
    /// From 0 to 1, on the scale of [`NamedNote::velocity`].
    pub strength: f32,
    /// See [`NoteTracker::settled`](super::NoteTracker::settled).
    pub settled: Option<NamedNote>,
}

impl Inflection {
    pub(crate) fn new(gesture: &Gesture, settled: Option<NamedNote>) -> Self {
        let strength = strength(gain_to_db(gesture.gain));
        Self { pitch: hz_to_pitch(gesture.f0_hz), strength, settled }
    }
}

/// The input note that one voice follows. It is a state and not an event, so a note cannot get
/// stuck.
#[derive(Clone, Copy, Default)]
pub struct Heard {
    /// The note, as soon as it is known.
    pub note: Option<NamedNote>,
    /// The note's current pitch and strength.
    pub inflection: Inflection,
}

impl Heard {
    /// A note of a chord.
    pub fn of(one: &ChordNote) -> Self {
        let note =
            |level_db| Some(NamedNote::new(one.key.into(), level_db, one.start_s, one.named_s));
        let (strength, settled) = (strength(one.level_db), note(one.peak_db));
        Self {
            note: note(one.first_db),
            inflection: Inflection { pitch: one.pitch, strength, settled },
        }
    }

    /// A drum hit. A General MIDI instrument's amplitude goes with the square of the velocity.
    pub(crate) fn of_hit(key: u8, strength: f32, start_s: f32) -> Self {
        let note = Some(NamedNote {
            key,
            velocity: (127.0 * strength.sqrt()).max(1.0) as u8,
            start_s,
            lag_s: 0.0,
        });
        Self { note, inflection: Inflection { pitch: key.into(), strength, settled: note } }
    }

    /// Reduces the lags, for notes that are sent `seconds` before they sound.
    pub(crate) fn ahead(self, seconds: f32) -> Self {
        let ahead = |note: NamedNote| NamedNote { lag_s: note.lag_s - seconds, ..note };
        let inflection =
            Inflection { settled: self.inflection.settled.map(ahead), ..self.inflection };
        Self { note: self.note.map(ahead), inflection }
    }
}

/// How a note begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Onset {
    /// After a gap, a consonant or a dip.
    Struck,
    /// Straight from another pitch.
    Slur,
}

/// What the singer is taken to mean at one moment.
#[derive(Clone, Copy, Default)]
pub(crate) struct Intent {
    /// The aimed pitch, as a fractional MIDI number.
    pub pitch: f32,
    /// Like `pitch`, but slower to leave a note. No vibrato moves it, even one that is just
    /// beginning.
    pub wary_pitch: f32,
    pub onset: Option<Onset>,
    pub slides: bool,
    /// How fast the pitch is moving, in semitones a second.
    pub speed: f32,
    /// The depth of the singer's own vibrato, in semitones.
    pub vibrato: f32,
}

pub(super) fn key(pitch: f32) -> u8 {
    pitch.round().clamp(0.0, 127.0) as u8
}

fn strength(level_db: f32) -> f32 {
    ((level_db - VELOCITY_DB.0) / (VELOCITY_DB.1 - VELOCITY_DB.0)).clamp(0.0, 1.0)
}
