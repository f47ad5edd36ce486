//! Renders a MIDI file, with an engine for each part.

use std::path::Path;
use std::sync::Arc;

use super::renderer::LONGEST_TAIL_S;
use crate::backend::{InUse, Runtime};
use crate::controls::{Controls, Mode, Samples};
use crate::dsp::db_to_gain;
use crate::engines::drums::Drums;
use crate::engines::pitched::Pitched;
use crate::engines::{Asset, Engine, backends_of};
use crate::error::{Error, Result};
use crate::files::audio::{AudioWriter, Format, audible_length};
use crate::files::model::Model;
use crate::hearing::midi::score::{Part, Score};
use crate::hearing::midi::{Event, Keyboard};
use crate::mix::Limiter;
use crate::threads::flushing_denormals;

/// With more parts than this, all are turned down to leave room for each other.
const FULL_PARTS: f32 = 3.0;

/// What plays one part.
#[derive(Clone)]
pub struct Patch {
    /// The models that the controls choose among. Drums need none.
    pub models: Vec<Model>,
    /// The user's own sounds for drums.
    pub samples: Samples,
    /// Its mode says whether the part is played as chords, as one line, or on the kit.
    pub controls: Controls,
}

/// Plays a score.
pub struct Band<'a> {
    /// What runs the networks.
    pub runtime: &'a Runtime,
    /// A patch for each of the score's parts. A part with none is left out.
    pub patches: Vec<Option<Patch>>,
    /// The output's, with one channel or two.
    pub format: Format,
}

struct Performance<'a> {
    patch: &'a Patch,
    controls: Controls,
    /// The [channel's, part's own] messages that are still to come, at their seconds.
    events: [&'a [(f64, Event)]; 2],
    keyboard: Keyboard,
    /// It is made for the part's first note, and dropped when the last has died away.
    engine: Option<Box<dyn Engine>>,
    /// The frames that the engine has been given. It runs ahead of the output by its latency.
    played: u64,
    /// The frame by which every key has come up.
    end: u64,
}

impl Band<'_> {
    /// Returns (what ran the networks, a remark if the output clipped). `advance` is given the frames
    /// of each block, and cancels the render by returning false.
    pub fn render(
        &self,
        score: &Score,
        output: &Path,
        mut advance: impl FnMut(usize) -> bool,
    ) -> Result<(String, Option<String>)> {
        let Format { rate, channels, .. } = self.format;
        let (second, length) = (rate as usize, frame_at(score.length_s, rate));
        let played = score
            .parts
            .iter()
            .zip(&self.patches)
            .filter_map(|(part, patch)| Some((part, patch.as_ref()?)));
        let mut all = Vec::from_iter(
            played.map(|(part, patch)| Performance::new(score, part, patch, self.format)),
        );
        let mut tracks = Vec::from_iter(score.parts.iter().map(|part| part.track));
        tracks.dedup();
        let gain = (FULL_PARTS / tracks.len() as f32).sqrt().min(1.0);
        let mut writer = AudioWriter::create(output, self.format)?;
        let (mut limiter, mut backends) = (Limiter::new(rate), Vec::new());
        // Silence at the end of a block is written only if more sound follows it.
        let mut silence = Vec::new();
        for start in (0..length + u64::from(rate) * LONGEST_TAIL_S as u64).step_by(second) {
            let mut sums = vec![[0.0; 2]; second];
            for one in &mut all {
                flushing_denormals(|| {
                    one.add(start, &mut sums, (self.runtime, rate), &mut backends)
                })?;
            }
            let mut block = Vec::with_capacity(second * channels);
            for [left, right] in sums {
                let frame = if channels == 1 { [(left + right) / 2.0; 2] } else { [left, right] };
                let frame = &mut frame.map(|sample| gain * sample)[..channels];
                limiter.step(frame);
                block.extend_from_slice(frame);
            }
            let within = (length.saturating_sub(start).min(rate.into()) as usize) * channels;
            let audible = audible_length(&block, channels).max(within);
            let is_over = audible < block.len() / 2;
            if audible > 0 {
                writer.write(&std::mem::replace(&mut silence, block.split_off(audible)))?;
                writer.write(&block)?;
            }
            if !advance(second) {
                return Err(Error::Cancelled);
            } else if is_over {
                break;
            }
        }
        Ok((InUse::of_all(&backends).words, writer.finish()?))
    }
}

fn frame_at(time_s: f64, rate: u32) -> u64 {
    (time_s * f64::from(rate)).round() as u64
}

impl<'a> Performance<'a> {
    fn new(score: &'a Score, part: &'a Part, patch: &'a Patch, format: Format) -> Self {
        let controls =
            Controls { is_mono: format.channels == 1, ..patch.controls.for_keys() }.checked().0;
        let shared = score.shared.get(&part.address).map_or(&[][..], Vec::as_slice);
        let (keyboard, end) = (Keyboard::new(format.rate), frame_at(score.length_s, format.rate));
        Self {
            patch,
            controls,
            events: [shared, &part.events],
            keyboard,
            engine: None,
            played: 0,
            end,
        }
    }

    fn new_engine(&self, runtime: &Runtime, rate: u32) -> Result<Box<dyn Engine>> {
        Ok(match self.controls.mode {
            Mode::Drums => {
                let mut engine = Drums::new(None, rate, Arc::default())?;
                engine.install(&mut Asset::samples(&self.patch.samples));
                Box::new(engine)
            }
            Mode::Melody | Mode::Chords => {
                let engine = Pitched::new(None, rate, &[self.controls.timing()], Arc::default())?;
                Box::new(engine.with_models(&runtime.planning_ahead(), &self.patch.models)?)
            }
        })
    }

    /// Takes the messages that are due, and returns the frame of the next.
    fn take_events(&mut self, rate: u32) -> u64 {
        loop {
            let times =
                self.events.map(|all| all.first().map_or(u64::MAX, |it| frame_at(it.0, rate)));
            // A pedal that goes down, or a bend, comes before a note at the same time.
            let next = usize::from(times[1] < times[0]);
            if times[next] > self.played {
                return times[next];
            }
            self.keyboard.take(self.events[next][0].1, &self.controls);
            self.events[next] = &self.events[next][1..];
        }
    }

    /// Adds its sound to the frames from `start`.
    fn add(
        &mut self,
        start: u64,
        sums: &mut [[f32; 2]],
        (runtime, rate): (&Runtime, u32),
        backends: &mut Vec<InUse>,
    ) -> Result<()> {
        // The engine is made a block early, so that its latency is known in time.
        let soon = start + 2 * sums.len() as u64;
        if self.engine.is_none()
            && self.events[1].first().is_some_and(|it| frame_at(it.0, rate) < soon)
        {
            let engine = self.new_engine(runtime, rate)?;
            backends.extend(backends_of(&*engine));
            self.engine = Some(engine);
        }
        let Some(mut engine) = self.engine.take() else { return Ok(()) };
        let first = start + engine.latency(self.controls.timing()) as u64;
        let (end, gain, mut is_heard) =
            (first + sums.len() as u64, db_to_gain(self.controls.output_db), false);
        let mut add = |frame: u64, wet: [f32; 2]| {
            if let Some(sum) = frame.checked_sub(first).map(|n| &mut sums[n as usize]) {
                *sum = [sum[0] + gain * wet[0], sum[1] + gain * wet[1]];
            }
            wet[0].abs().max(wet[1].abs()) > 1e-6
        };
        while self.played < end {
            let mut until = self.take_events(rate).min(end);
            if self.played > self.end {
                // The file may leave its pedal down.
                self.keyboard.lift_pedal();
            } else {
                until = until.min(self.end + 1);
            }
            let controls =
                Controls { technique: self.keyboard.technique(&self.controls), ..self.controls };
            let (mut midi, frames) = self.keyboard.play(&controls, (until - self.played) as usize);
            (midi, is_heard) = (midi.in_range(), is_heard || midi.holds_a_key());
            for frame in self.played..self.played + frames as u64 {
                is_heard |= add(frame, engine.step(0.0, &controls, &midi)?.wet);
                midi.strikes = [0; _];
            }
            self.played += frames as u64;
        }
        for (frame, wet) in (0..self.played).rev().zip(engine.flush()?.into_iter().rev()) {
            is_heard |= add(frame, wet);
        }
        self.engine = Some(engine).filter(|_| is_heard || !self.events[1].is_empty());
        Ok(())
    }
}
