//! Engines whose output is easy to predict.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::rig::IS_WORKER;
use super::*;
use crate::backend::InUse;
use crate::dsp::Delay;
use crate::engines::Engine;
use crate::engines::output::Output;
use crate::error::Result;

pub const LATENCY: usize = 100;
/// A sample on which [`Echo`] panics.
pub const POISON: f32 = 13.0;

/// Gives its input back, late, on the left, and inverted on the right.
pub struct Echo {
    delay: Delay,
    backend: InUse,
    /// The samples that the worker has computed.
    pub on_worker: Arc<AtomicUsize>,
}

impl Echo {
    /// Unless it `is_native`, only the worker may run it.
    pub fn new(is_native: bool) -> Self {
        let backend = InUse { uses_a_library: !is_native, ..InUse::default() };
        Self { delay: Delay::new(LATENCY), backend, on_worker: Arc::default() }
    }
}

impl Engine for Echo {
    fn latency(&self, _: Timing) -> usize {
        LATENCY
    }

    fn tail_s(&self, _: Mode) -> f32 {
        0.0
    }

    fn step(&mut self, sample: f32, _: &Controls, _: &Midi) -> Result<Output> {
        assert_ne!(sample, POISON);
        let is_worker = IS_WORKER.get() || std::thread::current().name() == Some("timbrel-worker");
        assert!(is_worker || !self.backend.uses_a_library);
        self.on_worker.fetch_add(is_worker.into(), Ordering::Relaxed);
        let late = self.delay.step(sample);
        Ok(Output { wet: [late, -late], ..Output::default() })
    }

    fn reset(&mut self) {
        self.delay.reset();
    }

    fn backends(&self, visit: &mut dyn FnMut(&InUse)) {
        visit(&self.backend);
    }
}

/// Makes each sample's controls and MIDI into a frame, at once.
pub struct Mapping<F>(pub F);

impl<F: FnMut(&Controls, &Midi) -> Output + Send + Sync + 'static> Engine for Mapping<F> {
    fn latency(&self, _: Timing) -> usize {
        0
    }

    fn tail_s(&self, _: Mode) -> f32 {
        0.0
    }

    fn step(&mut self, _: f32, controls: &Controls, midi: &Midi) -> Result<Output> {
        Ok(self.0(controls, midi))
    }

    fn reset(&mut self) {}

    fn backends(&self, _: &mut dyn FnMut(&InUse)) {}
}
