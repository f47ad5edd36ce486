//! Timbrel and Timbrel Instrument as VST3 and CLAP plugins: a thin wrapper around the engine's real-time driver.

mod drum_outputs;
mod editor;
mod folder;
mod formats;
mod health;
mod jobs;
mod midi;
mod params;
mod player;
mod plugins;
mod role;
mod slots;
mod take;
mod tap;
mod tasks;
mod timeline;
mod user_models;

#[doc(hidden)]
pub use editor::Headless;
pub use formats::clap_entry;
#[doc(hidden)]
pub use plugins::{Instance, reload_state};
pub use plugins::{Timbrel, TimbrelInstrument};

#[cfg(all(target_os = "macos", feature = "audio-unit"))]
clap_wrapper::export_auv2!();
