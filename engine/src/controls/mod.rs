//! All that a user can set.

mod drums;
mod offline;
mod presets;
mod scale;
mod settings;
mod touch;

pub use drums::{BALANCE, DRUMS, Domain};
pub use offline::{Decoder, Options, Vocoder};
pub use presets::{PRESETS, Preset};
pub use scale::{Scale, hz_to_pitch};
pub(crate) use scale::{USUAL_TUNING_HZ, pitch_to_hz};
pub use settings::{Controls, Latency, Octave};
pub use touch::Touch;
