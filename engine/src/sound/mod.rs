//! Third stage: sound synthesis.

pub mod drums;
pub mod instrument;
pub mod repaint;
pub mod wavenet;
