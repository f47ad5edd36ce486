//! What Timbrel adds to nice-plug's VST3 wrapper.

mod entry;
mod expression;
pub mod hook;

pub use expression::as_meant;
