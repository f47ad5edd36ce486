//! The melodic chain as a worker runs it, ready for either latency.

use super::{Analyzer, Band, Remote};
use crate::model::Model;
use crate::stream::{Output, Processor};
use crate::{Backend, Controls, Latency, Result, Runtime};

pub(crate) struct Engine {
    asked_for: Backend,
    rate: u32,
    pub remote: Remote,
    /// In the order of [`Latency`].
    analyzers: [Analyzer; 2],
    band: Band,
    /// The engine's time starts with the first sound. So the output is the same
    /// whatever silence a host plays before a file.
    started: bool,
}

impl Engine {
    pub fn new(runtime: &Runtime, models: &[Model], rate: u32) -> Result<Self> {
        let models: Vec<_> = models.iter().cloned().map(Some).collect();
        Self::build(runtime, &models, rate, Remote::new(runtime))
    }

    fn build(
        runtime: &Runtime,
        models: &[Option<Model>],
        rate: u32,
        remote: Remote,
    ) -> Result<Self> {
        let analyzer = |latency| Analyzer::with_latency(runtime, rate, latency);
        let analyzers = [analyzer(Latency::Studio)?, analyzer(Latency::Live)?];
        let band = Band::new(runtime, models, rate, remote.clone())?;
        remote.set_runtime(runtime);
        let mut engine =
            Self { asked_for: runtime.backend, rate, remote, analyzers, band, started: false };
        engine.reset();
        Ok(engine)
    }

    fn start(&mut self, latency: Latency) {
        let analyzer = &mut self.analyzers[latency as usize];
        analyzer.reset();
        self.band.reset(analyzer);
        self.started = false;
    }
}

impl Processor for Engine {
    fn latency(&self, latency: Latency) -> usize {
        self.band.latency(&self.analyzers[latency as usize])
    }

    fn step(&mut self, sample: f32, controls: &Controls) -> Result<Output> {
        if controls.latency != self.band.mode() {
            self.start(controls.latency);
        }
        self.started |= sample != 0.0 || controls.touch.note.is_some();
        if !self.started {
            return Ok(Output::default());
        }
        let analyzer = &mut self.analyzers[controls.latency as usize];
        analyzer.set_gate(if self.remote.listens_under_gate() {
            f32::MIN
        } else {
            controls.gate_db
        });
        self.band.step(analyzer.push(sample)?, controls)
    }

    fn reset(&mut self) {
        self.start(self.band.mode());
    }

    fn backend(&self) -> (Backend, String) {
        (self.asked_for, self.band.backends(&self.analyzers.each_ref().map(Analyzer::backend)))
    }

    fn move_to(&mut self, runtime: &Runtime) -> Result<()> {
        *self = Self::build(runtime, &self.band.models(), self.rate, self.remote.clone())?;
        Ok(())
    }
}
