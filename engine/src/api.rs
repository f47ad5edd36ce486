//! Every public name that is promised, at the path that programs know it by.
//!
//! The folders may change, and these paths may not. `tests/stored` holds programs that use them.

pub use crate::backend::{Backend, Runtime};
pub use crate::controls::{
    Controls, Latency, Mode, Octave, PRESETS, Preset, Scale, Section, Technique,
};
pub use crate::drivers::file::Renderer;
pub use crate::drivers::realtime::{HostConfig, Shell, Status};
pub use crate::dsp::{Resampler, hz_to_pitch, windowed_sinc};
pub use crate::error::{Error, Result};
pub use crate::files::output::OutputFile;

/// Audio files in and out, a block at a time.
pub mod audio {
    pub use crate::files::audio::{
        AudioReader, AudioWriter, Depth, Format, Metadata, Mono, WavWriter, downmix, is_audio,
    };
}

/// The hits of a rhythm, and their labels. [`offline::render`] plays them.
pub mod drums {
    pub use crate::controls::{Domain, DrumControls, Examples, Kit, PADS, Source};
    pub use crate::hearing::hits::{Hit, find_hits, find_hits_with, write_labels};
}

/// The parts of the melodic engine: its trackers, its notes and its generators.
pub mod melodic {
    pub use crate::controls::Touch;
    pub use crate::drivers::realtime::Remote;
    pub use crate::dsp::{GENERATOR_DELAY, GENERATOR_RATE, GENERATOR_RATE as RATE, HOP};
    pub use crate::engines::monitor::Trace;
    pub use crate::hearing::pitch::{Analyzer, Crepe, Frame, Tally, Unplayed};
    pub use crate::playing::{
        Gate as Articulator, Gesture, Inflection, Learner, NamedNote as Note, NoteTracker,
    };
    pub use crate::sound::instrument::{Excitation, Generator, NOISE_PER_HOP};
}

/// `.timbrel` model files. `docs/developer/model-format.md` describes them.
pub mod model {
    pub use crate::files::model::{
        Compass, Family, Manifest, Model, OfflineModel, PitchRange, Playing, SHIPPED, Shipped,
    };
}

/// Renders whole files with the models for repainting and for drums.
pub mod offline {
    pub use crate::controls::{Decoder, Options, Vocoder};
    pub use crate::drivers::file::{Outcome, render};
    pub use crate::threads::Progress;
}
