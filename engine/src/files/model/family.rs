//! The kinds of model that render whole files.

/// What an offline model does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Repaints a recording of one instrument, chords included, as another instrument.
    Polyphonic,
    /// Makes sound from a spectrogram. By itself it leaves the instrument as it is.
    Vocoder,
    /// Plays a rhythm on kick, snare and hi-hat.
    Drums,
}

impl Family {
    /// The family's `kind` in a manifest.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Polyphonic => "polyphonic",
            Self::Vocoder => "vocoder",
            Self::Drums => "drums",
        }
    }

    pub(super) fn of(kind: &str) -> Option<Self> {
        [Self::Polyphonic, Self::Vocoder, Self::Drums]
            .into_iter()
            .find(|family| family.kind() == kind)
    }
}
