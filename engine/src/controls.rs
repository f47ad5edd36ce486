//! The settings that a player can change while sound is running.

/// How many octaves the melody is moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Octave {
    /// Whatever brings the input into the instrument's range.
    Auto,
    /// Always this many.
    Fixed(i8),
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

/// Every setting. The defaults are the plugin's and the command's.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Controls {
    /// An index into the loaded models. One past their end plays nothing.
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
        Self {
            transpose_semitones: hold(self.transpose_semitones, 0.0, -96.0, 96.0),
            gate_db: hold(self.gate_db, default.gate_db, -140.0, 0.0),
            room: hold(self.room, default.room, 0.0, 1.0),
            mix: hold(self.mix, default.mix, 0.0, 1.0),
            output_db: hold(self.output_db, default.output_db, -140.0, 24.0),
            ..self
        }
    }
}
