//! The engine with its ends of the rings. Whichever thread holds it computes the frames.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rtrb::{Consumer, Producer};

use super::loading::Installer;
use super::status::Status;
use crate::backend::Backend;
use crate::controls::{Controls, Midi};
use crate::engines::Engine;
use crate::engines::output::Output;
use crate::error::Error;
use crate::playing::take::Place;

/// Answered by exactly one frame.
///
/// Its flags say whether the next entry of another ring starts with it. So automation and MIDI take
/// effect at the same sample whichever thread computes it, and however late.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub value: f32,
    pub place: Option<Place>,
    pub has_settings: bool,
    pub has_midi: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Settings {
    pub controls: Controls,
    /// Counts the resets. The engine starts afresh when it changes.
    pub run: u64,
    /// The back end to move to, if not the first.
    pub backend: Option<Backend>,
}

pub(super) struct Rings {
    pub samples: Consumer<Sample>,
    pub settings: Consumer<Settings>,
    pub midi: Consumer<Midi>,
    /// A missing frame is faded over, like a late one.
    pub output: Producer<Option<Output>>,
}

/// What came of trying to compute a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Done,
    /// No sample is queued.
    Idle,
    /// The host is bouncing, and the sample needs something that the loader has yet to deliver.
    Loading,
    /// The work allocates or locks, so the audio thread must not do it.
    NeedsWorker,
    Failed,
}

enum Fault {
    Error(Error),
    Panic,
}

pub(super) struct Runner {
    engine: Box<dyn Engine>,
    rings: Rings,
    installer: Installer,
    status: Arc<Status>,
    /// The next sample, and the settings and MIDI that hold for it.
    next: Option<Sample>,
    settings: Settings,
    midi: Midi,
    /// The run that the engine is in.
    run: u64,
    /// Kept until the worker reports it, as the audio thread cannot format a message.
    fault: Option<Fault>,
}

impl Runner {
    pub fn new(
        engine: Box<dyn Engine>,
        rings: Rings,
        installer: Installer,
        status: Arc<Status>,
    ) -> Self {
        status.is_native.store(engine.is_native());
        Self {
            engine,
            rings,
            installer,
            status,
            next: None,
            settings: Settings::default(),
            midi: Midi::default(),
            run: 0,
            fault: None,
        }
    }

    /// Installs or requests what `settings` need, ahead of any sample. Returns whether all is there.
    pub fn prepare(&mut self, settings: &Settings) -> bool {
        self.installer.look_again();
        let is_ready =
            self.installer.update(&mut self.engine, settings.backend, &settings.controls);
        self.installer.look_again();
        is_ready
    }

    /// Real-time safe.
    pub fn step_in_callback(&mut self) -> Step {
        if self.fault.is_some() { Step::NeedsWorker } else { self.guarded_step(false) }
    }

    pub fn step_on_worker(&mut self) -> Step {
        let step = if self.fault.is_some() { Step::Failed } else { self.guarded_step(true) };
        match self.fault.take() {
            Some(Fault::Error(error)) => self.status.fail(error.to_string()),
            Some(Fault::Panic) => {
                self.status.fail("the engine stopped on an internal error".into())
            }
            None => {}
        }
        step
    }

    fn guarded_step(&mut self, may_allocate: bool) -> Step {
        if self.status.failure().is_some() {
            return Step::Failed;
        }
        self.fault = Some(match catch_unwind(AssertUnwindSafe(|| self.step(may_allocate))) {
            Ok(Ok(step)) => return step,
            Ok(Err(error)) => Fault::Error(error),
            Err(_) => Fault::Panic,
        });
        if may_allocate { Step::Failed } else { Step::NeedsWorker }
    }

    fn step(&mut self, may_allocate: bool) -> Result<Step, Error> {
        let Some(sample) = self.next.or_else(|| self.receive()) else { return Ok(Step::Idle) };
        self.next = Some(sample);
        let Settings { controls, run, backend } = &self.settings;
        // The frames of an earlier run will be thrown away, so they are not computed.
        let mut frame = Some(Output::default());
        if *run == self.status.run.load() {
            let is_ready = self.installer.update(&mut self.engine, *backend, controls);
            let is_bouncing = self.status.is_bouncing.load();
            if is_bouncing && !is_ready {
                return Ok(Step::Loading);
            }
            if !may_allocate && !self.status.is_native() {
                return Ok(Step::NeedsWorker);
            }
            if std::mem::replace(&mut self.run, *run) != *run {
                self.engine.reset();
            }
            // A new engine starts from silence. The missing frame fades the old one's sound out.
            let is_cut = self.installer.has_replaced_engine() && !is_bouncing;
            self.engine.locate(sample.place);
            frame = Some(self.engine.step(sample.value, controls, &self.midi)?).filter(|_| !is_cut);
        }
        (self.next, self.midi.strikes) = (None, [0; _]);
        self.rings.output.push(frame).expect("no more samples are in flight than the ring holds");
        Ok(Step::Done)
    }

    fn receive(&mut self) -> Option<Sample> {
        let sample = self.rings.samples.pop().ok()?;
        if sample.has_settings {
            self.settings = self.rings.settings.pop().expect("it is sent before its sample");
            self.installer.look_again();
        }
        if sample.has_midi {
            self.midi = self.rings.midi.pop().expect("it is sent before its sample");
        }
        Some(sample)
    }
}
