//! Audio files, model files and folders.

pub mod audio;
pub mod folder;
pub mod model;
pub mod output;
pub mod spool;
pub mod stem;
