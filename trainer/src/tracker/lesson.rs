//! Labelled audio.

use timbrel_engine::internal::Correlogram;

pub const TRACKER_RATE: f32 = Correlogram::RATE as f32;
/// Samples in a training example: 1.5 s.
pub const LENGTH: usize = 24_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Label {
    Hz(f32),
    NoNote,
    Unknown,
}

/// A training example: audio, with a label for each sample.
#[derive(Default)]
pub struct Lesson {
    pub audio: Vec<f32>,
    pub labels: Vec<Label>,
}
