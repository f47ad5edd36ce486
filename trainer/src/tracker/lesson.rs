//! Labelled audio.

use timbrel_engine::internal::Correlogram;

pub const RATE: f32 = Correlogram::RATE as f32;
/// Samples in a lesson: 1.5 s.
pub const LENGTH: usize = 24_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Label {
    Hz(f32),
    NoNote,
    Unknown,
}

/// Audio, with a label for each sample.
#[derive(Default)]
pub struct Lesson {
    pub audio: Vec<f32>,
    pub labels: Vec<Label>,
}
