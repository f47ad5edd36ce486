//! Puts off the sound of a stretch of a file, so that a GPU can compute all its hops at once.
//!
//! What a generator is given never depends on what it gives. So the stretch is first run in
//! silence, which tells each generator its coming hops, and then played.

use super::mixer::Mixer;
use super::output_stage::{OutputSettings, OutputStage};
use crate::error::Result;
use crate::hearing::pitch::Clock;
use crate::playing::{ALL_VOICES, Arranger, Part};
use crate::sound::instrument::Morph;

pub(super) struct Backlog {
    clock: Clock,
    /// It plays each frame before the chain's own mixer does.
    planner: Mixer,
    /// Each frame's parts, with the index of the sample that it came with.
    frames: Vec<(usize, [Option<Part>; ALL_VOICES])>,
    samples: Vec<OutputSettings>,
}

impl Backlog {
    pub fn new(clock: Clock) -> Self {
        let mut planner = Mixer::new();
        planner.reset(clock);
        Self { clock, planner, frames: Vec::new(), samples: Vec::new() }
    }

    pub fn push_frame(&mut self, arranger: &Arranger) {
        let parts = std::array::from_fn(|voice| arranger.part(voice).copied());
        self.frames.push((self.samples.len(), parts));
    }

    pub fn push_sample(&mut self, settings: OutputSettings) {
        self.samples.push(settings);
    }

    /// The output for each sample since the last call.
    pub fn play(
        &mut self,
        morph: &mut Morph,
        mixer: &mut Mixer,
        output_stage: &mut OutputStage,
    ) -> Result<Vec<[f32; 2]>> {
        morph.plan(|morph| {
            self.frames
                .iter()
                .try_for_each(|(_, parts)| self.planner.plan(|voice| parts[voice].as_ref(), morph))
        })?;
        let mut frames = self.frames.drain(..).peekable();
        let play = |(n, settings)| {
            if let Some((_, parts)) = frames.next_if(|frame| frame.0 == n) {
                let sum = mixer.play(|voice| parts[voice].as_ref(), morph)?;
                output_stage.push(&sum, self.clock.hop());
            }
            Ok(output_stage.step(settings))
        };
        self.samples.drain(..).enumerate().map(play).collect()
    }
}
