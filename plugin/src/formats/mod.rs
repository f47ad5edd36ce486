//! What Timbrel adds to nice-plug's VST3 and CLAP wrappers.

mod clap;
mod expression;
mod hook;
mod vst3;

pub use clap::clap_entry;
pub use expression::as_meant;
pub use hook::Hook;
