//! What Timbrel adds to nice-plug's VST3 and CLAP wrappers.

mod clap;
mod clap_ports;
mod clap_state;
mod expression;
mod hook;
mod vst3;
mod vst3_buses;
mod vst3_state;

pub use clap::clap_entry;
pub use expression::as_meant;
pub use hook::Hook;
