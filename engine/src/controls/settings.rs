//! The settings that a player can change while sound is running.

use serde::{Deserialize, Serialize};

use super::kit::DrumControls;
use super::scale::Scale;
use super::touch::Touch;
use crate::dsp::USUAL_TUNING_HZ;

/// How many octaves the melody is moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Octave {
    /// Whatever brings the input to where the instrument plays tunes.
    Auto,
    /// Always this many.
    Fixed(i8),
}

/// How [`Octave::Auto`] chooses. A project keeps the rule that it was made with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OctaveRule {
    /// The first release's: the first note goes near the middle of the instrument's recordings.
    Centre,
    /// The second release's: the first note goes near the instrument's register.
    Register,
    /// A tune's median goes where the instrument plays tunes. It is guessed from the first note.
    #[default]
    Tunes,
    /// The same, for the median that Learn heard, as a MIDI number.
    Learned(u8),
}

/// How long the tracker listens before it answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Latency {
    /// CREPE, looking 28 ms ahead. For mixing.
    #[default]
    Studio,
    /// A small causal network, looking 3 ms ahead. For performing.
    Live,
}

/// What the input is heard as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// One note at a time.
    #[default]
    Melody,
    /// Several notes at once, as from a guitar, a piano or an ensemble.
    Chords,
    /// Hits, as from a mouth, a table or a kit.
    Drums,
}

/// The controls that the latency depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Timing {
    pub mode: Mode,
    pub latency: Latency,
    pub looks_ahead: bool,
}

impl Timing {
    /// Only a melody in Studio looks ahead.
    pub const fn new(mode: Mode, latency: Latency, look_ahead: bool) -> Self {
        let can = matches!((mode, latency), (Mode::Melody, Latency::Studio));
        Self { mode, latency, looks_ahead: look_ahead && can }
    }
}

/// The most notes at once.
pub const VOICES: usize = 8;
/// A guitar's strings.
const USUAL_CHORD_VOICES: u8 = 6;

/// Every setting. The defaults are the plugin's and the command's, but that those look ahead.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Controls {
    /// An index into the loaded models, or a [`Section`](crate::Section)'s place. One past their
    /// end plays nothing.
    pub instrument: usize,
    /// Whole octaves of transposition.
    pub octave: Octave,
    /// Further transposition, on top of `octave`.
    pub transpose_semitones: f32,
    /// Input below this RMS level plays no note.
    pub gate_db: f32,
    /// From dry (0) to a distant player in a hall (1).
    pub room: f32,
    /// From the input alone (0) to the instrument alone (1).
    pub mix: f32,
    /// Gain after the mix.
    pub output_db: f32,
    /// A change starts the sound afresh, at the new latency.
    pub latency: Latency,
    /// The model that `morph` moves towards.
    pub morph_to: usize,
    /// From `instrument` (0) to `morph_to` (1).
    pub morph: f32,
    /// The scale's first note, in semitones above C.
    pub key: u8,
    /// The notes that `snap` pulls towards.
    pub scale: Scale,
    /// The song's A above middle C, for `snap` and for MIDI in and out. From 415 to 466.
    pub tuning_hz: f32,
    /// From the pitch as it was sung (0) to exactly on the scale (1).
    pub snap: f32,
    /// The time from one snapped or legato note to the next.
    pub glide_ms: f32,
    /// From the input's own pitch and level (0) to the instrument's way of playing its notes (1).
    pub articulation: f32,
    /// From all notes alike (0), through as played (1), to exaggerated (2).
    pub dynamics: f32,
    /// From dark (-1) to bright (1).
    pub brightness: f32,
    /// From a pure tone (0), through the instrument's own noise (1), to airy (2).
    pub breath: f32,
    /// The depth, each way, of a vibrato that grows on held notes.
    pub vibrato_cents: f32,
    /// Its rate.
    pub vibrato_hz: f32,
    /// From mono (0), through the room's own image (1), to wide (2).
    pub width: f32,
    /// Gives the input back unchanged, at the same latency.
    pub bypass: bool,
    /// What is played by MIDI.
    pub touch: Touch,
    /// A change starts the sound afresh, at that mode's latency.
    pub mode: Mode,
    /// The most notes at once, from 1 to 8. With none, one for a melody and six for chords.
    pub voices: Option<u8>,
    /// Keys that each get a voice of their own. No two have the same [`Touch::strikes`].
    pub chord: Option<[Touch; VOICES]>,
    /// For [`Mode::Drums`].
    pub drums: DrumControls,
    /// Whether a melody in Studio waits to know each note before it plays it. A change starts the
    /// sound afresh, at the new latency.
    pub look_ahead: bool,
    /// For the plugin's stored projects and its Learn button.
    #[doc(hidden)]
    pub octave_rule: OctaveRule,
    /// The driver says so if only the left channel is heard. Every voice then sits in the middle.
    pub(crate) is_mono: bool,
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            instrument: 0,
            octave: Octave::Auto,
            transpose_semitones: 0.0,
            gate_db: -80.0,
            room: 0.3,
            mix: 1.0,
            output_db: 0.0,
            latency: Latency::Studio,
            morph_to: 1,
            morph: 0.0,
            key: 0,
            scale: Scale::ALL[0],
            tuning_hz: USUAL_TUNING_HZ,
            snap: 0.0,
            glide_ms: 50.0,
            articulation: 1.0,
            dynamics: 1.0,
            brightness: 0.0,
            breath: 1.0,
            vibrato_cents: 0.0,
            vibrato_hz: 5.5,
            width: 1.0,
            bypass: false,
            touch: Touch::default(),
            mode: Mode::Melody,
            voices: None,
            chord: None,
            drums: DrumControls::default(),
            look_ahead: false,
            octave_rule: OctaveRule::Tunes,
            is_mono: false,
        }
    }
}

impl Controls {
    /// Holds each value to what the engine can play. NaN becomes the default.
    pub(crate) fn in_range(self) -> Self {
        let default = Self::default();
        let hold = |value: f32, default: f32, least: f32, most: f32| {
            if value.is_nan() { default } else { value.clamp(least, most) }
        };
        let touch = |touch: Touch| Touch {
            bend_semitones: hold(touch.bend_semitones, 0.0, -120.0, 120.0),
            force: hold(touch.force, 0.0, 0.0, 1.0),
            volume_db: hold(touch.volume_db, 0.0, -140.0, 12.0),
            vibrato_cents: hold(touch.vibrato_cents, 0.0, 0.0, 200.0),
            brightness: hold(touch.brightness, 0.0, -1.0, 1.0),
            pan: hold(touch.pan, 0.0, -1.0, 1.0),
            ..touch
        };
        Self {
            transpose_semitones: hold(self.transpose_semitones, 0.0, -96.0, 96.0),
            gate_db: hold(self.gate_db, default.gate_db, -140.0, 0.0),
            room: hold(self.room, default.room, 0.0, 1.0),
            mix: hold(self.mix, default.mix, 0.0, 1.0),
            output_db: hold(self.output_db, default.output_db, -140.0, 24.0),
            morph: hold(self.morph, default.morph, 0.0, 1.0),
            tuning_hz: hold(self.tuning_hz, default.tuning_hz, 415.0, 466.0),
            snap: hold(self.snap, default.snap, 0.0, 1.0),
            glide_ms: hold(self.glide_ms, default.glide_ms, 0.0, 10_000.0),
            articulation: hold(self.articulation, default.articulation, 0.0, 1.0),
            dynamics: hold(self.dynamics, default.dynamics, 0.0, 2.0),
            brightness: hold(self.brightness, default.brightness, -1.0, 1.0),
            breath: hold(self.breath, default.breath, 0.0, 2.0),
            vibrato_cents: hold(self.vibrato_cents, default.vibrato_cents, 0.0, 200.0),
            vibrato_hz: hold(self.vibrato_hz, default.vibrato_hz, 0.0, 20.0),
            width: hold(self.width, default.width, 0.0, 2.0),
            drums: self.drums.in_range(),
            touch: touch(self.touch),
            chord: self.chord.map(|keys| keys.map(touch)),
            ..self
        }
    }

    /// What [`Self::voices`] comes to.
    pub fn most_notes(&self) -> usize {
        let usual = if self.mode == Mode::Chords { USUAL_CHORD_VOICES } else { 1 };
        usize::from(self.voices.unwrap_or(usual)).clamp(1, VOICES)
    }

    pub(crate) fn timing(&self) -> Timing {
        Timing::new(self.mode, self.latency, self.look_ahead)
    }

    /// Whether MIDI plays in place of the input.
    pub(crate) fn holds_a_key(&self) -> bool {
        self.touch.note.is_some() || self.holds_a_chord()
    }

    pub(crate) fn holds_a_chord(&self) -> bool {
        self.chord.iter().flatten().any(|key| key.note.is_some())
    }
}
