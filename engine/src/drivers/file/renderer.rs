//! Runs an engine over a recording, as fast as possible.

use std::sync::Arc;

use crate::backend::{InUse, Runtime};
use crate::controls::{Controls, Examples, Key, Midi, Mode, Samples};
use crate::engines::drums::Drums;
use crate::engines::pitched::Pitched;
use crate::engines::{Asset, Engine, backends_of};
use crate::error::Result;
use crate::files::audio::{Format, Mono, audible_length};
use crate::files::model::Model;
use crate::hearing::pitch::Unplayed;
use crate::mix::{DryMix, Placement};
use crate::playing::take::{Place, Take};
use crate::threads::flushing_denormals;

/// Neither the room nor an instrument rings for longer than this.
pub(super) const LONGEST_TAIL_S: usize = 20;
/// The most input that an engine is told of at once. That bounds the memory for a GPU's batches.
const LONGEST_STRETCH_S: usize = 4;

/// Plays a recording on one instrument. The output has the input's rate,
/// channels and length, and is aligned with it.
pub struct Renderer {
    mono: Mono,
    engine: Box<dyn Engine>,
    placement: Placement,
    dry: DryMix,
    rate: usize,
    controls: Controls,
    /// The keys that are held throughout.
    midi: Midi,
    channels: usize,
    latency: usize,
    /// Frames of latency that have yet to be dropped.
    to_discard: usize,
    /// Where the next frame lies in the take, if there is one.
    place: Option<Place>,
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

    /// Like [`Self::new`], for a morph or a section: the controls choose among `models`.
    pub fn with_models(
        runtime: &Runtime,
        models: &[Model],
        rate: u32,
        channels: usize,
        controls: Controls,
    ) -> Result<Self> {
        match controls.mode {
            Mode::Melody | Mode::Chords => {
                Self::pitched(&runtime.planning_ahead(), models, rate, channels, controls)
            }
            Mode::Drums => Self::with_drums(runtime, Examples::default(), rate, channels, controls),
        }
    }

    /// Unless `runtime` plans ahead, the networks run hop by hop, as they do in the plugin.
    pub(crate) fn pitched(
        runtime: &Runtime,
        models: &[Model],
        rate: u32,
        channels: usize,
        controls: Controls,
    ) -> Result<Self> {
        let engine = Pitched::new(Some(runtime), rate, &[controls.timing()], Arc::default())?;
        Ok(Self::around(engine.with_models(runtime, models)?, rate, channels, controls))
    }

    /// Like [`Self::new`], for [`Mode::Drums`], which needs no model.
    pub fn with_drums(
        runtime: &Runtime,
        examples: Examples,
        rate: u32,
        channels: usize,
        mut controls: Controls,
    ) -> Result<Self> {
        (controls.mode, controls.drums.strikes) = (Mode::Drums, [0; _]);
        let mut engine = Drums::new(Some(runtime), rate, Arc::default())?;
        engine.install(&mut Asset::Examples(examples.into()));
        Ok(Self::around(engine, rate, channels, controls))
    }

    pub(crate) fn around(
        engine: impl Engine,
        rate: u32,
        channels: usize,
        controls: Controls,
    ) -> Self {
        let (controls, midi) = Controls { is_mono: channels <= 1, ..controls }.checked();
        let latency = engine.latency(controls.timing());
        let mut dry = DryMix::new(rate, channels, latency);
        dry.set(&controls);
        let format = Format::new(rate, channels.max(1));
        Self {
            mono: Mono::of(format),
            placement: Placement::new(format.speakers(), latency),
            engine: Box::new(engine),
            dry,
            rate: rate as usize,
            controls,
            midi,
            channels: channels.max(1),
            latency,
            to_discard: latency,
            place: None,
        }
    }

    /// Takes the channels to be for the speakers of this format, and not for the usual ones. Call it
    /// before any audio.
    #[must_use]
    pub fn with_speakers_of(self, format: Format) -> Self {
        let format = Format { rate: self.rate as u32, channels: self.channels, ..format };
        let placement = Placement::new(format.speakers(), self.latency);
        Self { mono: Mono::of(format), placement, ..self }
    }

    /// Plays these in place of the kit's drums.
    pub(crate) fn with_samples(mut self, samples: &Samples) -> Self {
        self.engine.install(&mut Asset::samples(samples));
        self
    }

    /// Plays a take from its beginning, in place of the input.
    pub(crate) fn with_take(mut self, take: Arc<Take>) -> Self {
        self.engine.install(&mut Asset::take(take, None));
        Self { place: Some(Place { frame: 0, beat: None }), ..self }
    }

    /// The names of the back ends that run the networks.
    pub fn backend(&self) -> String {
        InUse::of_all(&backends_of(&*self.engine)).words
    }

    /// Takes whole frames, and returns the output that is ready. The output does not depend on the
    /// block size, beyond rounding on a GPU, which is fastest with blocks of a second or more.
    pub fn process(&mut self, input: &[f32]) -> Result<Vec<f32>> {
        let frames = input.len() / self.channels;
        let mut output = input[..frames * self.channels].to_vec();
        flushing_denormals(|| {
            let longest = LONGEST_STRETCH_S * self.rate * self.channels;
            output.chunks_mut(longest).try_for_each(|stretch| self.play(stretch))
        })?;
        let discard = self.to_discard.min(frames);
        self.to_discard -= discard;
        output.drain(..discard * self.channels);
        Ok(output)
    }

    /// Replaces whole frames of input with the engine's output, which is late by its latency.
    fn play(&mut self, stretch: &mut [f32]) -> Result<()> {
        let (channels, is_melody) = (self.channels, self.controls.mode.is_monophonic());
        let mut gains = Vec::with_capacity(stretch.len());
        let samples = Vec::from_iter(stretch.chunks_exact(channels).map(|frame| {
            let sample = self.mono.hear(frame, is_melody);
            gains.extend((0..channels).map(|channel| self.mono.gain(channel)));
            sample
        }));
        self.engine.preview(&samples, &self.controls, &self.midi);
        let mut wet = Vec::with_capacity(samples.len());
        for sample in samples {
            self.engine.locate(self.place);
            self.place.iter_mut().for_each(|place| place.frame += 1);
            wet.push(self.engine.step(sample, &self.controls, &self.midi)?.wet);
        }
        for (wet, late) in wet.iter_mut().rev().zip(self.engine.flush()?.into_iter().rev()) {
            *wet = late;
        }
        let frames = stretch.chunks_exact_mut(channels).zip(gains.chunks_exact(channels));
        for ((frame, gains), wet) in frames.zip(wet) {
            self.dry.step(frame, self.placement.step(wet, |channel| gains[channel]));
        }
        Ok(())
    }

    /// The reason, if most of the input so far gave no note.
    pub fn unplayed(&self) -> Option<Unplayed> {
        self.engine.unplayed()
    }

    pub(super) fn key(&self) -> Option<Key> {
        self.engine.key(&self.controls)
    }

    /// Like [`Self::finish`], but it goes on until the instrument and the room have rung out.
    pub fn ring_out(mut self) -> Result<Vec<f32>> {
        let output = self.catch_up()?;
        self.add_tail(output)
    }

    /// The output that the latency still holds back.
    pub(super) fn catch_up(&mut self) -> Result<Vec<f32>> {
        self.process(&vec![0.0; self.latency * self.channels])
    }

    pub(super) fn add_tail(mut self, mut output: Vec<f32>) -> Result<Vec<f32>> {
        let channels = self.channels;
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
        self.catch_up()
    }
}
