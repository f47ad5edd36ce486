//! Offline rendering, on the caller's thread.

use super::Processor;
use super::mixer::Mixer;
use crate::audio::downmix;
use crate::melodic::Engine;
use crate::model::Model;
use crate::{Controls, Result, Runtime};

/// Plays a recording on one instrument. The output has the input's rate,
/// channels and length, and is aligned with it.
pub struct Renderer {
    engine: Engine,
    mixer: Mixer,
    controls: Controls,
    frame: Vec<f32>,
    /// Frames of latency that have yet to be dropped.
    to_discard: usize,
}

impl Renderer {
    /// Sets up for interleaved audio of `channels` at `rate`.
    pub fn new(
        runtime: &Runtime,
        model: &Model,
        rate: u32,
        channels: usize,
        controls: Controls,
    ) -> Result<Self> {
        let engine = Engine::new(runtime, std::slice::from_ref(model), rate)?;
        let mut mixer = Mixer::new(rate, channels, engine.latency());
        let controls = Controls { instrument: 0, ..controls }.in_range();
        mixer.set(&controls);
        let frame = vec![0.0; channels.max(1)];
        Ok(Self { to_discard: engine.latency(), engine, mixer, controls, frame })
    }

    /// Takes whole frames, and gives the output that is ready.
    pub fn process(&mut self, input: &[f32]) -> Result<Vec<f32>> {
        let mut output = Vec::with_capacity(input.len());
        for frame in input.chunks_exact(self.frame.len()) {
            self.frame.copy_from_slice(frame);
            let wet = self.engine.step(downmix(frame), &self.controls)?;
            self.mixer.step(&mut self.frame, wet);
            match self.to_discard.checked_sub(1) {
                Some(rest) => self.to_discard = rest,
                None => output.extend(&self.frame),
            }
        }
        Ok(output)
    }

    /// Ends the input, and gives the rest of the output.
    pub fn finish(mut self) -> Result<Vec<f32>> {
        self.process(&vec![0.0; self.engine.latency() * self.frame.len()])
    }
}
