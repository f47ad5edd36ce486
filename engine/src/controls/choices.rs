//! The values of the controls that choose one of a few things.

use serde::{Deserialize, Serialize};

use crate::files::model::{Manifest, Plucked};

/// How many octaves the melody is moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Octave {
    /// Chosen automatically, to bring the input into the instrument's melodic register.
    Auto,
    /// Always this many octaves.
    Fixed(i8),
}

/// How [`Octave::Auto`] chooses. A project keeps the rule that it was made with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OctaveRule {
    /// The first release's rule: the first note goes near the middle of the instrument's
    /// recordings.
    Centre,
    /// The second release's rule: the first note goes near the instrument's register.
    Register,
    /// The tune's median pitch goes into the instrument's melodic register. The median is estimated
    /// from the first note.
    #[default]
    Tunes,
    /// Like [`Self::Tunes`], but with the median that Learn measured, as a MIDI note number.
    Learned(u8),
}

/// Which tracker runs, and so how far it looks ahead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Latency {
    /// CREPE, looking 28 ms ahead. For mixing.
    #[default]
    Studio,
    /// A small causal network, looking 3 ms ahead. For performing.
    Live,
}

/// How the notes are played. An instrument that lacks the chosen one plays [`Self::Normal`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Technique {
    /// Each note is held, or left to ring.
    #[default]
    Normal,
    /// Each note is short.
    Staccato,
    /// Each note is repeated quickly.
    Tremolo,
    /// A bowed instrument is plucked.
    Pizzicato,
}

impl Technique {
    /// Every technique, in the order of their keyswitches. Saved projects refer to them by position.
    #[doc(hidden)]
    pub const ALL: [Self; 4] = [Self::Normal, Self::Staccato, Self::Tremolo, Self::Pizzicato];
    pub(super) const NAMES: [&str; 4] = ["Normal", "Staccato", "Tremolo", "Pizzicato"];
    /// C0, which is under every instrument's range.
    const FIRST_KEYSWITCH: u8 = 12;

    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The MIDI key that switches to it.
    pub(crate) fn keyswitch(self) -> u8 {
        Self::FIRST_KEYSWITCH + self as u8
    }

    /// The technique that this MIDI key switches to, if any.
    pub(crate) fn of_keyswitch(key: u8) -> Option<Self> {
        Self::ALL.get(usize::from(key.checked_sub(Self::FIRST_KEYSWITCH)?)).copied()
    }

    /// Whether an instrument that has plucked notes plays them in this technique.
    pub(crate) fn plucks(self, plucked: Plucked) -> bool {
        plucked == Plucked::Always || self == Self::Pizzicato
    }
}

/// The techniques that an instrument has.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Techniques {
    has_tremolo: bool,
    has_pizzicato: bool,
}

impl Techniques {
    /// Those of a model.
    pub fn of(manifest: &Manifest) -> Self {
        Self {
            has_tremolo: manifest.playing.is_some_and(|playing| playing.strokes_hz > 0.0),
            has_pizzicato: manifest.plucked == Some(Plucked::Pizzicato),
        }
    }

    /// Whether it is one of them.
    pub fn has(self, technique: Technique) -> bool {
        match technique {
            Technique::Normal | Technique::Staccato => true,
            Technique::Tremolo => self.has_tremolo,
            Technique::Pizzicato => self.has_pizzicato,
        }
    }

    /// Each of them, in order.
    pub fn iter(self) -> impl Iterator<Item = Technique> {
        Technique::ALL.into_iter().filter(move |&technique| self.has(technique))
    }
}

macro_rules! modes {
    ($($(#[$attribute:meta])* $name:ident,)*) => {
        /// How the input is interpreted.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Mode {
            $($(#[$attribute])* $name,)*
        }

        /// [`Mode`] without `non_exhaustive`. Timbrel's other crates match on this, so that a new
        /// mode is a compile error wherever it needs a decision.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum ModeKind {
            $($(#[$attribute])* $name,)*
        }

        impl Mode {
            /// Every mode. Saved projects refer to them by position.
            #[doc(hidden)]
            pub const ALL: &[Self] = &[$(Self::$name),*];
            pub(super) const NAMES: &[&str] = &[$(stringify!($name)),*];

            #[doc(hidden)]
            pub fn kind(self) -> ModeKind {
                match self {
                    $(Self::$name => ModeKind::$name,)*
                }
            }
        }
    };
}

modes! {
    /// One note at a time.
    #[default]
    Melody,
    /// Several notes at once, as from a guitar, a piano or an ensemble.
    Chords,
    /// Hits, as from a mouth, a table or a kit.
    Drums,
}

impl Mode {
    /// Whether the input is heard as a single line of notes.
    #[doc(hidden)]
    pub fn is_monophonic(self) -> bool {
        match self {
            Self::Melody => true,
            Self::Chords | Self::Drums => false,
        }
    }

    /// Whether Look ahead applies to it.
    #[doc(hidden)]
    pub fn can_look_ahead(self) -> bool {
        match self {
            Self::Melody | Self::Drums => true,
            Self::Chords => false,
        }
    }
}

/// The controls that the latency depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Timing {
    pub mode: Mode,
    pub latency: Latency,
    pub looks_ahead: bool,
}

impl Timing {
    /// `look_ahead` is ignored except for a melody or drums in Studio.
    pub fn new(mode: Mode, latency: Latency, look_ahead: bool) -> Self {
        let can = mode.can_look_ahead() && latency == Latency::Studio;
        Self { mode, latency, looks_ahead: look_ahead && can }
    }

    /// Every distinct timing.
    pub fn all() -> Vec<Self> {
        let choices = [(Latency::Studio, true), (Latency::Studio, false), (Latency::Live, false)];
        let of_mode = |&mode| choices.map(|(latency, ahead)| Self::new(mode, latency, ahead));
        let mut all = Vec::from_iter(Mode::ALL.iter().flat_map(of_mode));
        all.dedup();
        all
    }
}
