//! Presets: what one holds, its file, and the factory's.

mod factory;
mod file;
mod instrument;
mod json;
mod released;
#[cfg(test)]
mod tests;
mod values;

pub use factory::{FactoryPreset, factory_preset, factory_presets};
pub use file::{PRESET_FOLDER, preset_files, preset_path, read_preset};
pub use instrument::InstrumentChoice;
pub use released::{PRESETS, Preset};
pub use values::PresetValues;
