//! One recording, prepared for training.

use timbrel_engine::Result;
use timbrel_engine::melodic::{Excitation, GENERATOR_DELAY, Generator, Gesture, HOP};

use super::recording::Recording;

/// A recording, with the network's inputs and targets.
pub struct Take {
    pub recording: Recording,
    pub gestures: Vec<Gesture>,
    /// The index of the recording's set.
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

/// Plays these gestures on a generator. The output is aligned with their recording, and
/// is a little shorter.
pub fn replay(generator: &mut Generator, gestures: &[Gesture]) -> Result<Vec<f32>> {
    let mut excitation = Excitation::new(0);
    let (mut wave, mut gains) = (Vec::new(), Vec::new());
    for pair in gestures.windows(2) {
        excitation.advance(pair[1].f0_hz);
        wave.extend(generator.step(pair[1].f0_hz, pair[1].loudness_db, &excitation)?);
        gains.extend(
            (0..HOP).map(|n| pair[0].gain + (pair[1].gain - pair[0].gain) * n as f32 / HOP as f32),
        );
    }
    Ok(wave.iter().skip(GENERATOR_DELAY).zip(gains).map(|(x, gain)| x * gain).collect())
}
