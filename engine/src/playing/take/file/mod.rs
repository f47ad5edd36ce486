//! A take's file. `docs/developer/take-format.md` describes it.

mod read;
mod write;

pub use read::is_take;
