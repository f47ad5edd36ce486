//! What runs an engine: a live host, or a file. Both get the same samples.

pub mod file;
pub mod realtime;
