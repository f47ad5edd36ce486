//! Makes takes whose hits are known: mouths, hands on a table, and kits, through many microphones.

mod filter;
mod kit;
mod layer;
mod microphone;
mod mouth;
mod plain;
mod rhythm;
mod strays;
mod table;
mod take;

pub use kit::Recorded;
pub use take::{Meaning, Take};
