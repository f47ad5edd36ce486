//! Runs an engine over a recording, as fast as it goes.

use crate::backend::Runtime;
use crate::controls::{Controls, Examples, Mode};
use crate::engines::Engine;
use crate::engines::drums::Drums;
use crate::engines::pitched::Pitched;
use crate::engines::remote::Remote;
use crate::error::Result;
use crate::files::audio::{Mono, audible_length};
use crate::files::model::Model;
use crate::hearing::pitch::Unplayed;
use crate::mix::DryMix;
use crate::threads::flushing_denormals;

/// No room or ring outlasts this.
const LONGEST_TAIL_S: usize = 20;

/// Plays a recording on one instrument. The output has the input's rate,
/// channels and length, and is aligned with it.
pub struct Renderer {
    mono: Mono,
    engine: Box<dyn Engine>,
    dry: DryMix,
    rate: usize,
    controls: Controls,
    channels: usize,
    latency: usize,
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
        let controls = Controls { instrument: 0, morph: 0.0, ..controls };
        Self::with_models(runtime, std::slice::from_ref(model), rate, channels, controls)
    }

    /// The same for a morph or a section: the controls choose among `models`.
    pub fn with_models(
        runtime: &Runtime,
        models: &[Model],
        rate: u32,
        channels: usize,
        controls: Controls,
    ) -> Result<Self> {
        if controls.mode == Mode::Drums {
            return Self::with_drums(runtime, Examples::default(), rate, channels, controls);
        }
        let engine = Pitched::new(runtime, models, rate, &[controls.timing()])?;
        Ok(Self::around(engine, rate, channels, controls))
    }

    /// The same for [`Mode::Drums`], which needs no model.
    pub fn with_drums(
        runtime: &Runtime,
        examples: Examples,
        rate: u32,
        channels: usize,
        mut controls: Controls,
    ) -> Result<Self> {
        let remote = Remote::new(runtime);
        remote.teach(examples);
        (controls.mode, controls.drums.strikes) = (Mode::Drums, [0; _]);
        Ok(Self::around(Drums::new(runtime, rate, remote)?, rate, channels, controls))
    }

    pub(crate) fn around(
        engine: impl Engine,
        rate: u32,
        channels: usize,
        controls: Controls,
    ) -> Self {
        let controls = Controls { is_mono: channels <= 1, ..controls.in_range() };
        let latency = engine.latency(controls.timing());
        let mut dry = DryMix::new(rate, channels, latency);
        dry.set(&controls);
        Self {
            mono: Mono::new(rate),
            engine: Box::new(engine),
            dry,
            rate: rate as usize,
            controls,
            channels: channels.max(1),
            latency,
            to_discard: latency,
        }
    }

    /// What runs the networks, in words.
    pub fn backend(&self) -> String {
        self.engine.backend().1.words
    }

    /// Takes whole frames, and gives the output that is ready. The output is the same for any amount.
    pub fn process(&mut self, input: &[f32]) -> Result<Vec<f32>> {
        let frames = input.len() / self.channels;
        let mut output = input[..frames * self.channels].to_vec();
        flushing_denormals(|| {
            output.chunks_exact_mut(self.channels).try_for_each(|frame| {
                let sample = self.mono.hear(frame, self.controls.mode == Mode::Melody);
                let wet = self.engine.step(sample, &self.controls)?.wet;
                self.dry.step(frame, wet);
                Result::Ok(())
            })
        })?;
        let discard = self.to_discard.min(frames);
        self.to_discard -= discard;
        output.drain(..discard * self.channels);
        Ok(output)
    }

    /// Why most of the input so far gave no note, if it gave none.
    pub fn unplayed(&self) -> Option<Unplayed> {
        self.engine.unplayed()
    }

    /// Like [`Self::finish`], but it goes on until the instrument and the room have rung out.
    pub fn ring_out(mut self) -> Result<Vec<f32>> {
        let channels = self.channels;
        let mut output = self.process(&vec![0.0; self.latency * channels])?;
        for _ in 0..LONGEST_TAIL_S {
            let second = self.process(&vec![0.0; self.rate * channels])?;
            let audible = audible_length(&second, channels);
            if audible < second.len() / 2 {
                output.extend(&second[..audible]);
                break;
            }
            output.extend(second);
        }
        Ok(output)
    }

    /// Ends the input, and gives the rest of the output.
    pub fn finish(mut self) -> Result<Vec<f32>> {
        self.process(&vec![0.0; self.latency * self.channels])
    }
}
