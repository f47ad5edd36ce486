//! How drums are heard and played.

use super::domain::PADS;
use crate::dsp::{clamp_or, db_to_gain};

/// The range of a drum's level. At the lower end it is off.
pub const DRUM_LEVEL_DB: [f32; 2] = [-36.0, 12.0];
/// The range of a drum's tuning, in semitones.
pub const DRUM_TUNING: [f32; 2] = [-12.0, 12.0];
/// The range of a drum's pan, from left to right.
pub const DRUM_PAN: [f32; 2] = [-1.0, 1.0];

/// The built-in sets of drums.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kit {
    /// Shells, skins and cymbals.
    #[default]
    Acoustic,
    /// A drum machine.
    Electronic,
}

/// What the input's hits are made with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// Decided from the sound.
    #[default]
    Auto,
    /// Drums, of which several may sound at once.
    Kit,
    /// A mouth or a hand, which makes one sound at a time.
    Voice,
}

/// Each kit, with the name that users see. Saved projects refer to them by position.
pub const KITS: [(&str, Kit); 2] = [("Acoustic", Kit::Acoustic), ("Electronic", Kit::Electronic)];
/// The same for the sources.
pub const SOURCES: [(&str, Source); 3] =
    [("Auto", Source::Auto), ("Kit", Source::Kit), ("Voice", Source::Voice)];

/// The settings of the drums. Each list is in the order of [`PADS`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DrumControls {
    /// The kit to play. `None` means the acoustic kit, except that a user's own drum model then
    /// keeps its own sounds.
    pub kit: Option<Kit>,
    /// What the input is.
    pub source: Source,
    /// Each drum's level, from -36 dB, which is off, to 12 dB.
    pub levels_db: [f32; PADS.len()],
    /// Each drum's tuning in semitones, from -12 to 12.
    pub tunings: [f32; PADS.len()],
    /// Each drum's place, from -1 on the left to 1 on the right.
    pub pans: [f32; PADS.len()],
    /// MIDI velocities. Each that is not 0 strikes its drum at the start of the block.
    pub strikes: [u8; PADS.len()],
}

impl DrumControls {
    pub(crate) fn in_range(self) -> Self {
        let levels_db = self.levels_db.map(|level_db| clamp_or(level_db, DRUM_LEVEL_DB, 0.0));
        let tunings = self.tunings.map(|tuning| clamp_or(tuning, DRUM_TUNING, 0.0));
        let pans = self.pans.map(|pan| clamp_or(pan, DRUM_PAN, 0.0));
        Self { levels_db, tunings, pans, ..self }
    }

    pub(crate) fn gain(&self, drum: usize) -> f32 {
        if self.levels_db[drum] > DRUM_LEVEL_DB[0] { db_to_gain(self.levels_db[drum]) } else { 0.0 }
    }
}
