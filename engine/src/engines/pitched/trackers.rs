//! What gives the chain its frames: the trackers, or a clock if only keys are played.

use super::chain::Hearing;
use crate::backend::{InUse, Runtime};
use crate::controls::{Controls, Mode, OctaveRule, Timing};
use crate::dsp::GENERATOR_RATE;
use crate::error::Result;
use crate::hearing::chord::{Chord, ChordAnalyzer};
use crate::hearing::pitch::{Analyzer, Clock, Frame};

pub(super) struct Trackers {
    rate: u32,
    /// The melody analyzers, one for each latency.
    analyzers: Vec<Analyzer>,
    chords: Option<ChordAnalyzer>,
    /// With no tracker: the samples since the reset, and the last frame.
    samples: u64,
    silence: Chord,
}

impl Trackers {
    /// With no `runtime`, there are no trackers.
    pub fn new(runtime: Option<&Runtime>, rate: u32, timings: &[Timing]) -> Result<Self> {
        let (mut analyzers, mut chords) = (Vec::<Analyzer>::new(), None);
        for (runtime, &Timing { mode, latency, .. }) in runtime.into_iter().cycle().zip(timings) {
            match mode {
                Mode::Melody if analyzers.iter().all(|other| other.latency() != latency) => {
                    let analyzer = Analyzer::with_latency(runtime, rate, latency)?;
                    analyzers.push(analyzer.with_first_release(runtime)?);
                }
                Mode::Chords if chords.is_none() => {
                    chords = Some(ChordAnalyzer::new(runtime, rate, latency)?);
                }
                Mode::Melody | Mode::Chords | Mode::Drums => {}
            }
        }
        Ok(Self { rate, analyzers, chords, samples: 0, silence: Chord::SILENT })
    }

    pub fn backends(&self) -> impl Iterator<Item = &InUse> {
        let chords = self.chords.iter().map(ChordAnalyzer::backend);
        self.analyzers.iter().map(Analyzer::backend).chain(chords)
    }

    /// The index of the melody analyzer for a timing.
    fn index(&self, timing: Timing) -> usize {
        self.analyzers.iter().position(|it| it.latency() == timing.latency).unwrap_or(0)
    }

    /// How far the tracker for a timing looks ahead, if there is one.
    pub fn look_ahead_s(&self, timing: Timing) -> Option<f64> {
        match self.chords.as_ref().filter(|_| !timing.mode.is_monophonic()) {
            Some(chords) => Some(chords.look_ahead_s(timing.latency)),
            None => self.analyzers.get(self.index(timing)).map(Analyzer::look_ahead_s),
        }
    }

    pub fn reset(&mut self, timing: Timing) {
        let index = self.index(timing);
        match self.chords.as_mut().filter(|_| !timing.mode.is_monophonic()) {
            Some(chords) => chords.reset(timing.latency),
            None => self.analyzers.get_mut(index).into_iter().for_each(Analyzer::reset),
        }
        self.samples = 0;
    }

    /// Takes the samples that are about to be pushed.
    pub fn preview(&mut self, samples: &[f32], timing: Timing, gate_db: f32, controls: &Controls) {
        let index = self.index(timing);
        if let Some(chords) = self.chords.as_mut().filter(|_| !timing.mode.is_monophonic()) {
            chords.preview(samples, controls);
        } else if let Some(analyzer) = self.analyzers.get_mut(index) {
            analyzer.set_gate(gate_db);
            analyzer.preview(samples);
        }
    }

    /// Takes a sample, and returns the frame that it completes, if any.
    pub fn push(
        &mut self,
        sample: f32,
        timing: Timing,
        gate_db: f32,
        controls: &Controls,
    ) -> Result<Option<Hearing<'_>>> {
        let (index, is_melody) = (self.index(timing), timing.mode.is_monophonic());
        if let Some(chords) = self.chords.as_mut().filter(|_| !is_melody) {
            return Ok(chords.push(sample, controls)?.map(Hearing::Chord));
        } else if let Some(analyzer) = self.analyzers.get_mut(index) {
            analyzer.set_gate(gate_db);
            analyzer.follow_first_release(controls.octave_rule == OctaveRule::Centre);
            let Some(frame) = analyzer.push(sample)? else { return Ok(None) };
            return Ok(Some(Hearing::Melody(frame, analyzer.as_first_released()?)));
        }
        // A frame begins with the first sample, and is never late for a later one.
        let (step, period) =
            (u64::from(GENERATOR_RATE), Clock(timing.latency).hop() as u64 * u64::from(self.rate));
        let time_s = self.samples as f64 / f64::from(self.rate);
        self.samples += 1;
        if self.samples > 1 && self.samples * step % period >= step {
            return Ok(None);
        }
        self.silence.frame = Frame { time_s, ..Frame::SILENT };
        Ok(Some(match is_melody {
            true => Hearing::Melody(self.silence.frame, None),
            false => Hearing::Chord(&self.silence),
        }))
    }
}
