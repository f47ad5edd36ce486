//! All that a user can set, and the MIDI that they can play.

mod choices;
mod drums;
mod harmony;
mod midi;
mod offline;
mod presets;
mod row;
mod scale;
mod section;
mod table;

pub(crate) use choices::Timing;
pub use choices::{Latency, Mode, ModeKind, Octave, OctaveRule, Technique, Techniques};
pub use drums::{
    BALANCE, DRUM_KEYS, DRUM_LEVEL_DB, DRUM_PAN, DRUM_TUNING, DRUMS, Domain, DrumControls,
    Examples, KITS, Kit, PADS, Print, SOURCES, Sample, Samples, Source, drum_of_key,
};
pub(crate) use drums::{CHOKE, FULL_LEVEL};
pub use harmony::HARMONY_PARTS;
pub(crate) use harmony::HarmonyPart;
pub(crate) use midi::Plan;
pub use midi::{Midi, Touch, VOICES};
pub use offline::{Decoder, Options, Vocoder};
pub use presets::{
    FactoryPreset, InstrumentChoice, PRESET_FOLDER, PRESETS, Preset, PresetValues, factory_preset,
    factory_presets, preset_files, preset_path, read_preset,
};
pub use row::{Group, Scope, Unit, Values};
pub use scale::{Key, Scale};
pub use section::Section;
pub(crate) use table::MOST_PLAYERS;
pub use table::{Control, Controls, TABLE};
