//! The flags that several commands share.

pub mod backend;
pub mod controls;
pub mod drums;
pub mod library;
pub mod offline;
pub mod output;
pub mod tracks;
