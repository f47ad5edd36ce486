//! **Not promised.** What Timbrel's own crates need of the engine, and the code that only measures.
//!
//! Anything here can change or go in any release.

pub mod measure_chords;
pub mod measure_drums;
mod replay;
mod unpack;

pub use replay::replay;
pub use unpack::{graph_of, offline_model};

pub use crate::backend::Network;
pub use crate::controls::{OctaveRule, VOICES};
pub use crate::drivers::live::shell_with_stock;
pub use crate::files::folder::{is_hidden, walk};
pub use crate::files::model::{Gestures, onnx, shipped_manifests};
pub use crate::files::stem::Stem;
pub use crate::hearing::chord::{Chord, ChordAnalyzer, ChordNote, Spectra};
pub use crate::hearing::pitch::Correlogram;
pub use crate::playing::{Gate, Heard, Transcriber, gestures_of};
pub use crate::threads::advance;

/// The spectrograms of the chord models, and what their vocoder is told.
pub mod chords {
    pub use crate::dsp::{Cqt, Image, Layout, between};
    pub use crate::hearing::spectrogram::{FLOOR, FRAME_RATE, LEVEL, PER_OCTAVE, analyse, layout};
    pub use crate::sound::chords::{CONDITIONS, Canvas, Guide, HISS, HOP, ORDER, RATE, SIGNALS};
}

/// What the drum models hear, and how their output becomes sound.
pub mod drums {
    pub use crate::controls::{BALANCE, DRUM_KEYS, DRUMS, Print};
    pub use crate::hearing::hits::{
        BANDS, Detector, Ear, FEATURES, RATE, Strike, features, read_labels,
    };
    pub use crate::sound::drums::{
        POINTS, POOL, ROWS, SAMPLES, SEGMENT, SIGNALS, Settings, Shaper, WAVE_RATE, segment,
        signals,
    };
    pub use crate::sound::drums::{START, modal};
}

/// The autoregressive WaveNets' levels and shape.
pub mod wavenet {
    pub use super::replay::replay_wavenet;
    pub use crate::sound::wavenet::{LEVELS, Shape, expand, quantise};
}
