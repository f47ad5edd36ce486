//! What an instrument is asked to play.

/// The RMS level that the output nears but never passes. An instrument's
/// peaks are some 12 dB above its RMS, and should stay under full scale.
const CEILING: f32 = 0.2;

/// A note is over when its gain falls below this.
pub(super) const SILENT: f32 = 1e-7;

/// The RMS level at which a gesture's gain is played.
pub(crate) fn played_level(gain: f32) -> f32 {
    gain / (1.0 + (gain / CEILING).powi(4)).powf(0.25)
}

/// The loudness that a generator is trained on and played with, relative to a
/// strong note.
pub(crate) const LOUDNESS_RANGE_DB: (f32, f32) = (-50.0, 3.0);

/// One hop of playing, before transposition.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Gesture {
    /// The input's pitch, held through consonants and rests.
    pub f0_hz: f32,
    /// Whether the input is a note above the gate.
    pub sounding: bool,
    /// The loudness relative to the input's strong notes. It sets the timbre.
    pub loudness_db: f32,
    /// The RMS level to play at.
    pub gain: f32,
    /// The gain of the instrument's own noise.
    pub(crate) noise: f32,
}

/// The latest stroke on a plucked or struck instrument, as it is in one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stroke {
    /// It changes with each stroke of one player.
    pub count: u32,
    /// As a MIDI number, before transposition.
    pub pitch: f32,
    /// The RMS level of the note's beginning.
    pub gain: f32,
    /// How hard it is struck, against the strong notes. It sets the timbre.
    pub force_db: f32,
    /// A note that is no longer held is damped.
    pub is_held: bool,
}
