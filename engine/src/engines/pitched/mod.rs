//! The engine for melodies and chords: their trackers, and the chain that plays what they hear.

mod chain;
mod desk;
mod outlet;
mod stock;

use chain::{Chain, Hearing};
use stock::{Choice, Stock};

use super::Engine;
use super::output::Output;
use super::remote::Remote;
use crate::backend::{Backend, InUse, Runtime};
use crate::controls::{Controls, Latency, Mode, OctaveRule, Timing};
use crate::error::Result;
use crate::files::model::{Model, SHIPPED};
use crate::hearing::chord::{Chord, ChordAnalyzer};
use crate::hearing::pitch::{Analyzer, Tally, Unplayed};
use crate::mix::Room;

/// By how much the slowest release and the longest ring put off the end of the room's tail.
const RELEASE_S: f32 = 0.6;

pub(crate) struct Pitched {
    asked_for: Backend,
    rate: u32,
    pub remote: Remote,
    /// What it is ready for. It takes anything else for the first.
    timings: Vec<Timing>,
    /// One for each latency of a melody.
    analyzers: Vec<Analyzer>,
    chords: Option<ChordAnalyzer>,
    tally: Tally,
    chain: Chain,
    stock: Option<Stock>,
    started: bool,
}

impl Pitched {
    pub fn new(runtime: &Runtime, models: &[Model], rate: u32, timings: &[Timing]) -> Result<Self> {
        let models: Vec<_> = models.iter().cloned().map(Some).collect();
        Self::build(runtime, &models, rate, timings, Remote::new(runtime))
    }

    /// Offers every built-in instrument, at its place in [`SHIPPED`], and loads those that `first` plays.
    pub fn with_stock(
        runtime: &Runtime,
        first: &Controls,
        rate: u32,
        timings: &[Timing],
    ) -> Result<Self> {
        let mut engine = Self::new(runtime, &[], rate, timings)?;
        engine.stock_up(runtime, Choice::of(first))?;
        Ok(engine)
    }

    fn stock_up(&mut self, runtime: &Runtime, first: Choice) -> Result<()> {
        for (place, model) in SHIPPED.iter().enumerate() {
            self.chain.ways.replace(place, Some(&model.manifest()?));
        }
        self.stock = Some(Stock::new(runtime, first, &mut self.chain.morph)?);
        Ok(())
    }

    fn build(
        runtime: &Runtime,
        models: &[Option<Model>],
        rate: u32,
        timings: &[Timing],
        remote: Remote,
    ) -> Result<Self> {
        let latencies = |mode| {
            let is_needed = move |&latency: &Latency| {
                timings.iter().any(|one| (one.mode, one.latency) == (mode, latency))
            };
            [Latency::Studio, Latency::Live].into_iter().filter(is_needed)
        };
        let analyzers = latencies(Mode::Melody).map(|latency| {
            Analyzer::with_latency(runtime, rate, latency)?.with_first_release(runtime)
        });
        let chords = latencies(Mode::Chords)
            .next()
            .map(|latency| ChordAnalyzer::new(runtime, rate, latency));
        let mut engine = Self {
            asked_for: runtime.backend,
            rate,
            timings: timings.into(),
            analyzers: analyzers.collect::<Result<_>>()?,
            chords: chords.transpose()?,
            tally: Tally::default(),
            chain: Chain::new(runtime, models, rate, remote.clone())?,
            stock: None,
            remote,
            started: false,
        };
        engine.remote.set_runtime(runtime);
        engine.start(timings[0]);
        Ok(engine)
    }

    fn nearest(&self, timing: Timing) -> Timing {
        if self.timings.contains(&timing) { timing } else { self.timings[0] }
    }

    /// The place of a melody's analyzer.
    fn place(&self, latency: Latency) -> usize {
        self.analyzers.iter().position(|analyzer| analyzer.latency() == latency).unwrap_or(0)
    }

    /// How far its tracker looks ahead.
    fn tracker_s(&self, Timing { mode, latency, .. }: Timing) -> f64 {
        match self.chords.as_ref().filter(|_| mode == Mode::Chords) {
            Some(chords) => chords.look_ahead_s(latency),
            None => self.analyzers[self.place(latency)].look_ahead_s(),
        }
    }

    fn start(&mut self, timing: Timing) {
        let place = self.place(timing.latency);
        match self.chords.as_mut().filter(|_| timing.mode == Mode::Chords) {
            Some(chords) => chords.reset(timing.latency),
            None => self.analyzers[place].reset(),
        }
        self.chain.reset(timing, self.tracker_s(timing));
        (self.tally, self.started) = (Tally::default(), false);
    }

    fn gate_db(&self, controls: &Controls) -> f32 {
        if self.remote.listens_under_gate() { f32::MIN } else { controls.gate_db }
    }
}

impl Engine for Pitched {
    fn latency(&self, timing: Timing) -> usize {
        let timing = self.nearest(timing);
        self.chain.latency(timing, self.tracker_s(timing))
    }

    fn tail_s(&self, _: Mode) -> f32 {
        RELEASE_S + Room::TAIL_S
    }

    fn step(&mut self, sample: f32, controls: &Controls) -> Result<Output> {
        if let Some(choice) = self.stock.as_mut().and_then(|stock| stock.stand_in(controls)) {
            return self.step(sample, &choice.over(controls));
        }
        let timing = self.chain.timing();
        if controls.timing() != timing {
            let nearest = self.nearest(controls.timing());
            if nearest != timing {
                self.start(nearest);
            }
        }
        // Time starts with the first sound or key. So the output is the same whatever silence a
        // host plays before a file.
        self.started = self.started || sample != 0.0 || controls.holds_a_key();
        if !self.started {
            return Ok(Output::default());
        }
        let Timing { mode, latency, .. } = self.chain.timing();
        let (place, gate_db) = (self.place(latency), self.gate_db(controls));
        let hearing = match self.chords.as_mut().filter(|_| mode == Mode::Chords) {
            Some(chords) => chords.push(sample, controls)?.map(Hearing::Chord),
            None => {
                let analyzer = &mut self.analyzers[place];
                analyzer.set_gate(gate_db);
                match analyzer.push(sample)? {
                    Some(frame) if controls.octave_rule == OctaveRule::Centre => {
                        Some(Hearing::Melody(frame, analyzer.as_first_released()?))
                    }
                    frame => frame.map(|frame| Hearing::Melody(frame, None)),
                }
            }
        };
        if let Some(Hearing::Melody(frame, _) | Hearing::Chord(&Chord { frame, .. })) = hearing {
            self.tally.hear(&frame, controls.gate_db);
        }
        self.chain.step(hearing, controls)
    }

    fn has_chores(&self, controls: &Controls) -> bool {
        self.stock.as_ref().is_some_and(|stock| !stock.has(Choice::of(controls)))
            || self.remote.has_arrivals()
            || self.chain.morph.has_leftovers()
    }

    fn do_chores(&mut self, controls: &Controls, waits: bool) -> Result<()> {
        if let Some(stock) = &mut self.stock {
            stock.provide(Choice::of(controls), &mut self.chain.morph, waits)?;
        }
        self.chain.take_arrivals();
        self.chain.morph.free_leftovers();
        Ok(())
    }

    fn unplayed(&self) -> Option<Unplayed> {
        self.tally.unplayed()
    }

    fn reset(&mut self) {
        self.start(self.chain.timing());
    }

    fn backend(&self) -> (Backend, InUse) {
        let trackers = self
            .analyzers
            .iter()
            .map(Analyzer::backend)
            .chain(self.chords.iter().map(ChordAnalyzer::backend));
        (self.asked_for, InUse::of_all(trackers.chain(self.chain.morph.backends())))
    }

    fn move_to(&mut self, runtime: &Runtime) -> Result<()> {
        let heard = self.stock.as_ref().map(|stock| stock.heard);
        *self = Self::build(
            runtime,
            &self.chain.models,
            self.rate,
            &self.timings,
            self.remote.clone(),
        )?;
        heard.map_or(Ok(()), |heard| self.stock_up(runtime, heard))
    }
}
