//! One recording, ready to be learned.

use timbrel_engine::melodic::{Gesture, HOP};

use super::read::Recording;

/// A recording, with what the network is to be told and to learn.
pub struct Take {
    pub recording: Recording,
    pub gestures: Vec<Gesture>,
    /// Which of the [`Sets`] it is from.
    pub set: usize,
    /// The measured harmonics, frame after frame.
    pub(super) harmonics: Vec<f32>,
}

impl Take {
    pub fn harmonics_at(&self, frame: usize) -> &[f32] {
        let count = self.harmonics.len() / self.recording.frames.len();
        &self.harmonics[frame * count..][..count]
    }

    /// Cuts off what follows `frame`, as a take of its own.
    pub(super) fn split_off(&mut self, frame: usize) -> Self {
        let harmonics = self.harmonics.split_off(frame * self.harmonics_at(0).len());
        let recording = Recording {
            name: format!("{} (its end)", self.recording.name),
            audio: self.recording.audio.split_off(frame * HOP),
            frames: self.recording.frames.split_off(frame),
            ..self.recording
        };
        Self { recording, gestures: self.gestures.split_off(frame), set: self.set, harmonics }
    }
}
