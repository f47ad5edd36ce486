//! Makes a take from sound. The plugin and the command both use it.

mod chords;
pub(super) mod draft;
mod hits;
mod melody;

use std::sync::Arc;

use chords::ChordNotes;
use hits::Hits;
use melody::MelodyNotes;

use super::contents::{LONGEST_S, Stretch, Take};
use super::curves::STEP_S;
use super::note::{SHORTEST_S, TakeNote};
use super::tempo::rounded;
use crate::backend::Runtime;
use crate::controls::{Controls, Examples, Latency, Mode};
use crate::dsp::{USUAL_TUNING_HZ, hz_to_pitch};
use crate::error::Result;
use crate::files::audio::{Format, Mono};
use crate::hearing::chord::ChordAnalyzer;
use crate::hearing::pitch::{Analyzer, Frame, Tally, Unplayed};
use crate::threads::flushing_denormals;

/// The silence after which every note has ended, and has left the look-ahead.
const FLUSH_S: f64 = 0.5;

enum Ear {
    Melody(Box<(Analyzer, MelodyNotes)>),
    Chords(Box<(ChordAnalyzer, ChordNotes)>),
    Drums(Box<Hits>),
}

/// Hears one unbroken stretch of a song, with the Studio trackers. It keeps no audio.
pub struct Capture {
    format: Format,
    controls: Controls,
    start_s: f64,
    frames: u64,
    mono: Mono,
    ear: Ear,
    tally: Tally,
    sung: Vec<u16>,
}

impl Capture {
    /// The sound begins `start_s` into the song. Of the controls, it reads Mode, Gate, Tuning,
    /// Voices and the drums' source.
    pub fn new(
        runtime: &Runtime,
        format: Format,
        controls: &Controls,
        start_s: f64,
    ) -> Result<Self> {
        let (controls, rate) = (controls.checked().0, format.rate);
        let ear = match controls.mode {
            Mode::Chords => {
                let analyzer = ChordAnalyzer::new(runtime, rate, Latency::Studio)?;
                Ear::Chords(Box::new((analyzer, ChordNotes::default())))
            }
            Mode::Melody => {
                let mut analyzer = Analyzer::new(runtime, rate)?;
                analyzer.set_gate(controls.gate_db);
                Ear::Melody(Box::new((analyzer, MelodyNotes::new())))
            }
            Mode::Drums => Ear::Drums(Box::new(Hits::new(runtime, rate)?)),
        };
        let (mono, tally, sung) = (Mono::of(format), Tally::default(), Vec::new());
        Ok(Self { format, controls, start_s, frames: 0, mono, ear, tally, sung })
    }

    /// Has drum hits named by these examples.
    #[must_use]
    pub fn taught(mut self, examples: &Examples) -> Self {
        if let Ear::Drums(hits) = &mut self.ear {
            hits.examples = examples.clone();
        }
        self
    }

    /// The song's time after all that it has heard.
    pub fn end_s(&self) -> f64 {
        self.start_s + self.frames as f64 / f64::from(self.format.rate)
    }

    /// Takes interleaved frames. Any past the longest take are left out.
    pub fn hear(&mut self, samples: &[f32]) -> Result<()> {
        let is_melody = matches!(self.ear, Ear::Melody(_));
        let room = ((LONGEST_S - self.end_s()) * f64::from(self.format.rate)).max(0.0) as usize;
        flushing_denormals(|| {
            samples.chunks_exact(self.format.channels).take(room).try_for_each(|frame| {
                self.frames += 1;
                let sample = self.mono.hear(frame, is_melody);
                self.track(sample)
            })
        })
    }

    fn track(&mut self, sample: f32) -> Result<()> {
        let controls = &self.controls;
        let frame = match &mut self.ear {
            Ear::Drums(hits) => return hits.hear(sample, controls),
            Ear::Melody(ear) => ear.0.push(sample)?.inspect(|frame| ear.1.hear(frame, controls)),
            Ear::Chords(ear) => {
                let (analyzer, notes) = &mut **ear;
                analyzer.push(sample, controls)?.inspect(|it| notes.hear(it)).map(|it| it.frame)
            }
        };
        frame.iter().for_each(|frame| self.trace(frame));
        Ok(())
    }

    fn trace(&mut self, frame: &Frame) {
        if frame.time_s < self.end_s() - self.start_s {
            self.tally.hear(frame, self.controls.gate_db);
            if frame.time_s > (self.sung.len() as f64 + 0.25) * STEP_S {
                let pitch = hz_to_pitch(frame.f0_hz * USUAL_TUNING_HZ / self.controls.tuning_hz);
                let sounds = frame.voiced && frame.level_db > self.controls.gate_db;
                self.sung.push(if sounds { (100.0 * pitch).round() as u16 } else { 0 });
            }
        }
    }

    /// The reason, if most of the sound gave no note.
    pub fn unplayed(&self) -> Option<Unplayed> {
        self.tally.unplayed()
    }

    /// What has been heard so far. Its last moments have no notes yet.
    pub fn so_far(&self) -> Take {
        let (mode, notes) = match &self.ear {
            Ear::Melody(ear) => (Mode::Melody, ear.1.notes()),
            Ear::Chords(ear) => (Mode::Chords, ear.1.notes()),
            Ear::Drums(hits) => (Mode::Drums, hits.notes()),
        };
        let (start_s, end_s) = (rounded(self.start_s), rounded(self.end_s()));
        if end_s - start_s < SHORTEST_S {
            return Take::default();
        }
        let placed = |note: TakeNote| {
            let [from_s, to_s] =
                [note.start_s, note.end_s].map(|it| end_s.min(start_s + it.max(0.0)));
            (to_s - from_s >= SHORTEST_S)
                .then(|| Arc::new(TakeNote { start_s: from_s, end_s: to_s, ..note }))
        };
        let stretches = vec![Stretch { start_s, end_s, sung: self.sung.as_slice().into() }];
        Take { mode, stretches, ..Take::default() }
            .with_notes(notes.into_iter().filter_map(placed).collect())
    }

    /// Ends the sound.
    pub fn finish(mut self) -> Result<Take> {
        let silence = (FLUSH_S * f64::from(self.format.rate)) as usize;
        flushing_denormals(|| (0..silence).try_for_each(|_| self.track(0.0)))?;
        Ok(self.so_far())
    }
}
