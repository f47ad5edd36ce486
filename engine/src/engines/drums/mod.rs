//! Drums: the engine for a stream, and the kit that it and a whole file's render both play on.

mod engine;
mod kit;

pub(crate) use engine::Drums;
pub(crate) use kit::KitPlayer;
