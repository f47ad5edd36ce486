//! How drums are heard and played.

use super::drums::PADS;
use crate::dsp::db_to_gain;

const OFF_DB: f32 = -36.0;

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
    /// Whichever it sounds like.
    #[default]
    Auto,
    /// Drums, of which several may sound at once.
    Kit,
    /// A mouth or a hand, which makes one sound at a time.
    Voice,
}

/// The settings of the drums. Each list is in the order of [`PADS`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DrumControls {
    /// With none, the acoustic one, but a drum model of the user's own keeps its own sounds.
    pub kit: Option<Kit>,
    /// What the input is.
    pub source: Source,
    /// From -36, which is off, to 12.
    pub levels_db: [f32; PADS.len()],
    /// In semitones, from -12 to 12.
    pub tunings: [f32; PADS.len()],
    /// MIDI velocities. Each that is not 0 strikes its drum at the start of the block.
    pub strikes: [u8; PADS.len()],
}

impl DrumControls {
    pub(crate) fn in_range(self) -> Self {
        let hold = |all: [f32; PADS.len()], least: f32| {
            all.map(|x| if x.is_nan() { 0.0 } else { x.clamp(least, 12.0) })
        };
        Self { levels_db: hold(self.levels_db, OFF_DB), tunings: hold(self.tunings, -12.0), ..self }
    }

    pub(crate) fn gain(&self, drum: usize) -> f32 {
        if self.levels_db[drum] > OFF_DB { db_to_gain(self.levels_db[drum]) } else { 0.0 }
    }

    pub(crate) fn has_strikes(&self) -> bool {
        self.strikes != [0; _]
    }
}
