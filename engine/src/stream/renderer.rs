//! Offline rendering.

use super::mixer::Mixer;
use crate::audio::{Mono, audible_length};
use crate::melodic::{Analyzer, Band, BatchAnalyzer, Frame, Remote, Tally, Unplayed};
use crate::model::Model;
use crate::threads::flushing_denormals;
use crate::{Controls, Result, Runtime};

/// No room or ring outlasts this.
const LONGEST_TAIL_S: usize = 20;

/// Plays a recording on one instrument. The output has the input's rate,
/// channels and length, and is aligned with it.
pub struct Renderer {
    mono: Mono,
    analyzer: BatchAnalyzer,
    band: Band,
    mixer: Mixer,
    tally: Tally,
    rate: usize,
    controls: Controls,
    frame: Vec<f32>,
    started: bool,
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

    /// The same for a morph: the controls choose among `models`.
    pub fn with_models(
        runtime: &Runtime,
        models: &[Model],
        rate: u32,
        channels: usize,
        controls: Controls,
    ) -> Result<Self> {
        let controls = controls.in_range();
        let models: Vec<_> = models.iter().cloned().map(Some).collect();
        let mut analyzer = Analyzer::with_latency(runtime, rate, controls.latency)?;
        analyzer.set_gate(controls.gate_db);
        let mut band = Band::new(runtime, &models, rate, Remote::new(runtime))?;
        band.reset(&analyzer);
        let latency = band.latency(&analyzer);
        let mut mixer = Mixer::new(rate, channels, latency);
        mixer.set(&controls);
        let (analyzer, frame) = (BatchAnalyzer::new(analyzer), vec![0.0; channels.max(1)]);
        Ok(Self {
            mono: Mono::new(rate),
            analyzer,
            band,
            mixer,
            tally: Tally::default(),
            rate: rate as usize,
            controls,
            frame,
            latency,
            started: false,
            to_discard: latency,
        })
    }

    /// What runs the networks, in words.
    pub fn backend(&self) -> String {
        self.band.backends(&[self.analyzer.backend()])
    }

    /// Takes whole frames, and gives the output that is ready. A second or more
    /// at a time keeps every core busy; the output is the same for any amount.
    pub fn process(&mut self, input: &[f32]) -> Result<Vec<f32>> {
        let mut output = Vec::with_capacity(input.len());
        let mut frames = input.chunks_exact(self.frame.len());
        let mono: Vec<f32> = frames.clone().map(|frame| self.mono.step(frame)).collect();
        // As in the plugin, the engine's time starts with the first sound.
        let silent = mono.iter().take_while(|&&sample| !self.started && sample == 0.0).count();
        self.started |= silent < mono.len();
        let mut emit = |wet| {
            self.frame.copy_from_slice(frames.next().expect("each sample came from a frame"));
            self.mixer.step(&mut self.frame, wet);
            match self.to_discard.checked_sub(1) {
                Some(rest) => self.to_discard = rest,
                None => output.extend(&self.frame),
            }
        };
        (0..silent).for_each(|_| emit([0.0; 2]));
        let take = |analysed: Option<Frame>| {
            analysed.inspect(|frame| self.tally.hear(frame, self.controls.gate_db));
            self.band.step(analysed, &self.controls).map(|output| emit(output.wet))
        };
        flushing_denormals(|| self.analyzer.push(&mono[silent..], take))?;
        Ok(output)
    }

    /// Why most of the input so far gave no note, if it gave none.
    pub fn unplayed(&self) -> Option<Unplayed> {
        self.tally.unplayed()
    }

    /// Like [`Self::finish`], but it goes on until the instrument and the room have rung out.
    pub fn ring_out(mut self) -> Result<Vec<f32>> {
        let channels = self.frame.len();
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
        self.process(&vec![0.0; self.latency * self.frame.len()])
    }
}
