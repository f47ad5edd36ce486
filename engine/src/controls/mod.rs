//! All that a user can set.

mod drums;
mod examples;
mod kit;
mod offline;
mod presets;
mod scale;
mod section;
mod settings;
mod touch;

pub(crate) use drums::CHOKE;
pub use drums::{BALANCE, DRUM_KEYS, DRUMS, Domain, PADS};
pub use examples::{Examples, Print};
pub use kit::{DrumControls, Kit, Source};
pub(crate) use offline::stem_file;
pub use offline::{Decoder, Options, Vocoder};
pub use presets::{PRESETS, Preset};
pub use scale::Scale;
pub use section::Section;
pub(crate) use settings::Timing;
pub use settings::{Controls, Latency, Mode, Octave, OctaveRule, VOICES};
pub use touch::Touch;
