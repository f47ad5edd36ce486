//! The engine with its ends of the rings. Whichever thread holds it computes the frames.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rtrb::{Consumer, Producer};

use super::status::Status;
use crate::backend::{Backend, Runtime};
use crate::controls::Controls;
use crate::engines::Engine;
use crate::engines::output::Output;
use crate::error::{Error, Result};

/// Answered by exactly one frame.
pub(super) struct Sample {
    pub value: f32,
    /// Whether the next [`Settings`] start with it. They travel in step with the
    /// audio, so they take effect at the same sample whoever computes it, and however late.
    pub changes: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Settings {
    pub controls: Controls,
    /// A new number starts afresh.
    pub run: u64,
    /// The back end to move to, if not the first.
    pub backend: Option<Backend>,
    /// Whether the samples wait for the engine's chores, so that the result is always the same.
    pub bouncing: bool,
}

pub(super) struct Rings {
    pub samples: Consumer<Sample>,
    pub settings: Consumer<Settings>,
    pub output: Producer<Output>,
}

pub(super) enum Fault {
    Error(Error),
    Panic,
}

pub(super) fn guarded(work: impl FnOnce() -> Result<()>) -> Option<Fault> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(outcome) => outcome.err().map(Fault::Error),
        Err(_) => Some(Fault::Panic),
    }
}

pub(super) struct Runner {
    engine: Box<dyn Engine>,
    rings: Rings,
    status: Arc<Status>,
    settings: Settings,
    /// Those of the settings that the engine has followed.
    run: u64,
    backend: Option<Backend>,
    /// The sample that is next. Its settings are in force.
    next: Option<f32>,
    /// Whether chores have been looked for, in this block and with these settings.
    pub has_looked: bool,
    /// What went wrong in the callback, which cannot put it into words.
    pub fault: Option<Fault>,
}

impl Runner {
    pub fn new(engine: impl Engine, rings: Rings, status: Arc<Status>) -> Self {
        status.set_backend(engine.backend());
        Self {
            engine: Box::new(engine),
            rings,
            status,
            settings: Settings::default(),
            run: 0,
            backend: None,
            next: None,
            has_looked: true,
            fault: None,
        }
    }

    pub fn has_sample(&mut self) -> bool {
        if self.next.is_none()
            && let Ok(sample) = self.rings.samples.pop()
        {
            if sample.changes {
                self.settings =
                    self.rings.settings.pop().expect("settings are sent before their sample");
                self.has_looked = false;
            }
            self.next = Some(sample.value);
        }
        self.next.is_some()
    }

    pub fn has_to_move(&self) -> bool {
        self.settings.backend != self.backend
    }

    pub fn has_chores(&self) -> bool {
        self.has_to_move() || self.engine.has_chores(&self.settings.controls)
    }

    /// For the worker alone.
    pub fn do_chores(&mut self) -> Result<()> {
        let Settings { controls, backend, bouncing, .. } = &self.settings;
        if let Some(backend) = backend.filter(|_| self.has_to_move()) {
            self.engine.move_to(&Runtime::preferring(backend))?;
        }
        self.backend = *backend;
        self.engine.do_chores(controls, *bouncing)?;
        self.status.set_backend(self.engine.backend());
        Ok(())
    }

    /// Does the engine's chores ahead of any sample with these controls. Never for the callback.
    pub fn prepare(&mut self, controls: &Controls) {
        if self.fault.is_none() {
            self.fault = guarded(|| self.engine.do_chores(controls, true));
            self.status.set_backend(self.engine.backend());
        }
    }

    /// Answers the next sample, if there is one.
    pub fn step(&mut self) -> Result<()> {
        let Some(sample) = self.next.take() else { return Ok(()) };
        let mut frame = Output::default();
        if self.settings.run == self.status.run.load() {
            if std::mem::replace(&mut self.run, self.settings.run) != self.run {
                self.engine.reset();
            }
            frame = self.engine.step(sample, &self.settings.controls)?;
        }
        self.rings.output.push(frame).expect("no more samples are in flight than the ring holds");
        Ok(())
    }

    /// The same for the callback. It says no to what only the worker may do.
    pub fn try_step(&mut self) -> bool {
        if self.has_sample() && !self.has_looked {
            if self.has_to_move() || (self.settings.bouncing && self.has_chores()) {
                return false;
            }
            self.has_looked = true;
        }
        if self.status.is_native() && self.fault.is_none() {
            self.fault = guarded(|| self.step());
        }
        self.status.is_native() && self.fault.is_none()
    }
}
