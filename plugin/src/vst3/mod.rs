//! What Timbrel adds to nice-plug's VST3 wrapper.

mod entry;
pub mod hook;
