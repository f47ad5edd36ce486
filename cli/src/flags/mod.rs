//! The flags that several commands share.

pub mod controls;
pub mod drums;
pub mod engine;
