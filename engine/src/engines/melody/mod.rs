//! The engine for one note at a time: a tracker, and the chain that plays its frames.

mod chain;
mod remote;
mod stock;

use chain::Chain;
pub use remote::{Remote, Trace};
use stock::{Choice, Stock};

use super::Engine;
use super::output::Output;
use crate::backend::{Backend, InUse, Runtime};
use crate::controls::{Controls, Latency};
use crate::error::Result;
use crate::files::model::{Model, SHIPPED};
use crate::hearing::pitch::{Analyzer, Batch, Tally, Unplayed};
use crate::mix::Room;

/// By how much the slowest release and the longest ring put off the end of the room's tail.
const RELEASE_S: f32 = 0.6;

pub(crate) struct Melody {
    asked_for: Backend,
    rate: u32,
    pub remote: Remote,
    /// One for each latency that it is ready for.
    analyzers: Vec<Analyzer>,
    batch: Batch,
    tally: Tally,
    chain: Chain,
    stock: Option<Stock>,
    started: bool,
}

impl Melody {
    /// It is ready for these `latencies`, and takes any other for the first.
    pub fn new(
        runtime: &Runtime,
        models: &[Model],
        rate: u32,
        latencies: &[Latency],
    ) -> Result<Self> {
        let models: Vec<_> = models.iter().cloned().map(Some).collect();
        Self::build(runtime, &models, rate, latencies, Remote::new(runtime))
    }

    /// Offers every built-in instrument, at its place in [`SHIPPED`], and loads those that `first` plays.
    pub fn with_stock(
        runtime: &Runtime,
        first: &Controls,
        rate: u32,
        latencies: &[Latency],
    ) -> Result<Self> {
        let mut melody = Self::new(runtime, &[], rate, latencies)?;
        melody.stock_up(runtime, Choice::of(first))?;
        Ok(melody)
    }

    fn stock_up(&mut self, runtime: &Runtime, first: Choice) -> Result<()> {
        for (place, model) in SHIPPED.iter().enumerate() {
            self.chain.ways.replace(place, Some(&model.manifest()?));
        }
        self.stock = Some(Stock::new(runtime, first, self.chain.morph())?);
        Ok(())
    }

    fn build(
        runtime: &Runtime,
        models: &[Option<Model>],
        rate: u32,
        latencies: &[Latency],
        remote: Remote,
    ) -> Result<Self> {
        let analyzer = |&latency| Analyzer::with_latency(runtime, rate, latency);
        let mut melody = Self {
            asked_for: runtime.backend,
            rate,
            analyzers: latencies.iter().map(analyzer).collect::<Result<_>>()?,
            batch: Batch::default(),
            tally: Tally::default(),
            chain: Chain::new(runtime, models, rate, remote.clone())?,
            stock: None,
            remote,
            started: false,
        };
        melody.remote.set_runtime(runtime);
        melody.start(0);
        Ok(melody)
    }

    /// The place of a latency's analyzer.
    fn place(&self, latency: Latency) -> usize {
        self.analyzers.iter().position(|analyzer| analyzer.latency() == latency).unwrap_or(0)
    }

    fn start(&mut self, place: usize) {
        self.analyzers[place].reset();
        self.chain.reset(&self.analyzers[place]);
        (self.tally, self.started) = (Tally::default(), false);
    }

    /// Gives the place of the analyzer that is to hear `samples`, and those of them that count.
    ///
    /// Time starts with the first sound or key. So the output is the same whatever silence a host
    /// plays before a file.
    fn prepare<'a>(&mut self, samples: &'a [f32], controls: &Controls) -> (usize, &'a [f32]) {
        let place = self.place(controls.latency);
        if self.analyzers[place].latency() != self.chain.mode() {
            self.start(place);
        }
        let waits = !self.started && controls.touch.note.is_none();
        let silent = samples.iter().take_while(|&&sample| waits && sample == 0.0).count();
        self.started |= silent < samples.len();
        let gate_db = if self.remote.listens_under_gate() { f32::MIN } else { controls.gate_db };
        self.analyzers[place].set_gate(gate_db);
        (place, &samples[silent..])
    }
}

impl Engine for Melody {
    fn latency(&self, latency: Latency) -> usize {
        self.chain.latency(&self.analyzers[self.place(latency)])
    }

    fn tail_s(&self) -> f32 {
        RELEASE_S + Room::TAIL_S
    }

    fn step(&mut self, sample: f32, controls: &Controls) -> Result<Output> {
        let stock = self.stock.as_mut().map(|stock| stock.stand_in(controls, self.chain.morph()));
        let stand_in = stock.transpose()?.flatten();
        let controls = stand_in.as_ref().unwrap_or(controls);
        let (place, &[sample]) = self.prepare(&[sample], controls) else {
            return Ok(Output::default());
        };
        let frame = self.analyzers[place].push(sample)?;
        self.chain.step(frame.inspect(|frame| self.tally.hear(frame, controls.gate_db)), controls)
    }

    fn run(&mut self, samples: &[f32], controls: &Controls) -> Result<Vec<[f32; 2]>> {
        if let Some(stock) = &mut self.stock {
            stock.waits = true;
            stock.stand_in(controls, self.chain.morph())?;
        }
        let (place, sound) = self.prepare(samples, controls);
        let mut wet = vec![[0.0; 2]; samples.len() - sound.len()];
        self.batch.push(&mut self.analyzers[place], sound, |frame| {
            let frame = frame.inspect(|frame| self.tally.hear(frame, controls.gate_db));
            self.chain.step(frame, controls).map(|output| wet.push(output.wet))
        })?;
        Ok(wet)
    }

    fn set_bouncing(&mut self, bouncing: bool) {
        self.stock.iter_mut().for_each(|stock| stock.waits = bouncing);
    }

    fn unplayed(&self) -> Option<Unplayed> {
        self.tally.unplayed()
    }

    fn reset(&mut self) {
        self.start(self.place(self.chain.mode()));
    }

    fn backend(&self) -> (Backend, InUse) {
        let trackers = self.analyzers.iter().map(Analyzer::backend);
        (self.asked_for, InUse::of_all(trackers.chain(self.chain.backends())))
    }

    fn move_to(&mut self, runtime: &Runtime) -> Result<()> {
        let latencies = Vec::from_iter(self.analyzers.iter().map(Analyzer::latency));
        let heard = self.stock.as_ref().map(|stock| stock.heard);
        *self =
            Self::build(runtime, &self.chain.models, self.rate, &latencies, self.remote.clone())?;
        heard.map_or(Ok(()), |heard| self.stock_up(runtime, heard))
    }
}
