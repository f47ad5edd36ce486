//! A model's generator graph, streamed.

use super::excitation::{Excitation, NOISE_PER_HOP};
use crate::backend::InUse;
use crate::backend::{Graph, Ports, Runtime};
use crate::dsp::HOP;
use crate::error::{Error, Result};
use crate::files::model::Model;

pub(crate) const PORTS: Ports = Ports {
    inputs: &[("f0_hz", 1), ("loudness_db", 1), ("phase", HOP), ("noise", NOISE_PER_HOP)],
    output: ("audio", HOP),
    period: std::time::Duration::from_millis(8),
};

/// A wave of unit level never reaches this value. A graph whose output does has become unstable.
const RUNAWAY: f32 = 100.0;

/// Turns pitch and loudness into a wave of unit level, one hop at a time.
pub struct Generator {
    graph: Graph,
}

impl Generator {
    /// Loads the graph and tries it once, which also spares the first real hop
    /// the runtime's start-up work.
    pub fn new(runtime: &Runtime, model: &Model) -> Result<Self> {
        let graph = Graph::new(runtime, model.origin(), model.generator(), PORTS)?;
        let mut generator = Self { graph };
        let f0_hz = model.manifest().range.centre_hz;
        let mut excitation = Excitation::new(0);
        excitation.advance(f0_hz);
        if generator.run(f0_hz, 0.0, &excitation)?.is_none() {
            return Err(Error::model(model.origin(), "it is damaged: its output is not audio"));
        }
        generator.reset();
        Ok(generator)
    }

    /// Another generator of the same model, for a further voice on the same thread.
    pub(super) fn beside(&self) -> Result<Self> {
        Ok(Self { graph: self.graph.beside()? })
    }

    pub(super) fn backend(&self) -> &InUse {
        self.graph.backend()
    }

    /// Asks for this share of the next hop to be computed by [`Self::catch_up`]. A share of 0
    /// restarts the hop, so that its inputs can change.
    pub(super) fn prepare(&mut self, f0_hz: f32, loudness_db: f32, from: &Excitation, share: f32) {
        self.graph.prepare(&[&[f0_hz], &[loudness_db], &from.phase, &from.noise], share);
    }

    pub(super) fn plans_ahead(&self) -> bool {
        self.graph.plans_ahead()
    }

    /// Names a further hop that is to come, for [`Self::catch_up`] to compute.
    pub(super) fn plan(&mut self, f0_hz: f32, loudness_db: f32, from: &Excitation) {
        self.graph.plan(&[&[f0_hz], &[loudness_db], &from.phase, &from.noise]);
    }

    /// Does what generators of one model have planned, or been asked to prepare, as a batch.
    pub(super) fn catch_up<'a>(all: impl Iterator<Item = &'a mut Self>) {
        Graph::catch_up(all.map(|generator| &mut generator.graph));
    }

    /// The next hop. If the graph's output is not finite, the hop is silent and
    /// the state starts afresh, since a NaN would stay in it.
    pub fn step(
        &mut self,
        f0_hz: f32,
        loudness_db: f32,
        excitation: &Excitation,
    ) -> Result<[f32; HOP]> {
        Ok(self.run(f0_hz, loudness_db, excitation)?.unwrap_or_else(|| {
            self.reset();
            [0.0; HOP]
        }))
    }

    fn run(
        &mut self,
        f0_hz: f32,
        loudness_db: f32,
        from: &Excitation,
    ) -> Result<Option<[f32; HOP]>> {
        let mut audio = [0.0; HOP];
        self.graph.run(&[&[f0_hz], &[loudness_db], &from.phase, &from.noise], &mut audio)?;
        Ok(audio.iter().all(|sample| sample.abs() < RUNAWAY).then_some(audio))
    }

    pub(crate) fn reset(&mut self) {
        self.graph.reset();
    }
}
