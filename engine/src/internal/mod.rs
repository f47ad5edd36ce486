//! **Not a stable API.** What Timbrel's own crates need of the engine, and the measurement code.
//!
//! Anything here can change or go in any release.

mod drafts;
mod fft;
mod hop_by_hop;
pub mod measure_drums;
pub mod measure_repaint;
mod replay;
mod terminal;
mod unpack;

pub use fft::FftPlanner;
pub use hop_by_hop::hop_by_hop;
pub use replay::replay;
pub use terminal::{printable, write_line};

pub use crate::__say as say;
pub use unpack::{graph_of, offline_model};

pub use crate::backend::{Network, gpu_adapters};
pub use crate::controls::{
    Control, DRUM_LEVEL_DB, DRUM_PAN, DRUM_TUNING, Group, HARMONY_PARTS, InstrumentChoice, KITS,
    Key, Midi, ModeKind, OctaveRule, SOURCES, Scope, TABLE, Techniques, Unit, VOICES, Values,
};
pub use crate::drivers::file::{Stream, Streamed, read_all};
pub use crate::drivers::realtime::{shell_for_keys, shell_with_built_ins};
pub use crate::dsp::Stft;
pub use crate::files::audio::Conversion;
pub use crate::files::destination::is_stream;
pub use crate::files::folder::{is_hidden, walk};
pub use crate::files::model::{
    Gestures, MOST_MODES, Pluck, Plucked, Plucks, manifest_of, onnx, shipped_manifests,
};
pub use crate::files::names::{file_name, free_path, suffixed, typed};
pub use crate::files::run_files::{Contents, RunFiles, output_identity};
pub use crate::files::stem::Stem;
pub use crate::hearing::chord::{Chord, ChordAnalyzer, Spectra};
pub use crate::hearing::pitch::Correlogram;
pub use crate::playing::{Heard, Transcriber, gestures_of};
pub use crate::threads::advance;

/// The user's Timbrel folder.
pub mod library {
    pub use crate::files::library::{
        SETTINGS_FILE, find, folder, home, is_json, is_model, models, read_small,
        without_byte_order_mark,
    };
}

/// MIDI in: a host's messages, and files.
pub mod midi {
    pub use crate::drivers::file::{Band, Patch};
    pub use crate::files::midi::{DRUM_CHANNEL, TICKS_PER_BEAT, midi_file};
    pub use crate::hearing::midi::score::{Part, Score, is_score};
    pub use crate::hearing::midi::{Event, Expression, Keyboard, Keys, Press, Zones};
}

/// Takes: notes that have been captured, against the song's time.
pub mod take {
    pub use crate::playing::take::{
        Audition, Capture, LONGEST_S, Place, Selection, Stretch, Take, TakeNote, Tempo, is_take,
    };
}

/// The factory's presets and the user's.
pub mod presets {
    pub use crate::controls::{
        FactoryPreset, PRESET_FOLDER, PresetValues, factory_preset, factory_presets, preset_files,
        preset_path, read_preset,
    };
}

/// The spectrograms of the repainting models, and their vocoder's conditioning.
pub mod repaint {
    pub use super::drafts::draft_of;
    pub use crate::dsp::{Cqt, Image, between};
    pub use crate::hearing::spectrogram::{FLOOR, FRAME_RATE, LEVEL, PER_OCTAVE, analyse, layout};
    pub use crate::sound::repaint::{
        CONDITIONS, Canvas, DRAFT_HOP, DRAFT_RATE, Draft, Guide, HISS, HOP, LINES, ORDER, REFINER,
        SIGNALS, Tile, VIEWS, VOCODER_RATE,
    };
}

/// What the networks for drums are given, how their output becomes sound, and a user's samples.
pub mod drums {
    pub use crate::controls::{BALANCE, DRUM_KEYS, DRUMS, PADS, Sample, Samples, drum_of_key};
    pub use crate::engines::output::DrumFrames;
    pub use crate::hearing::hits::{
        Accents, BANDS, BandMeter, CUES, Cues, DRUM_RATE, Detector, FEATURES, FRAME, LIVE_AGES,
        Meter, NEIGHBOURS, Patch, STUDIO_DELAY, Sight, Strike, VERDICT, VIEW, drum_in, features,
        read_labels,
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
