//! The callback's end of the rings. It counts frames, so time never slips.

use std::sync::Arc;

use rtrb::{Consumer, Producer, RingBuffer};

use super::handover::{CallbackEnd, Signal, WorkerEnd, handover};
use super::loading::Installer;
use super::runner::{Rings, Runner, Sample, Settings, Step};
use super::status::Status;
use crate::backend::Backend;
use crate::controls::{Controls, Midi};
use crate::engines::Engine;
use crate::engines::output::Output;
use crate::playing::take::Place;

/// The changes of settings, and of MIDI, that can be in flight. A further one waits for room.
const CHANGES: usize = 1024;

/// A value that is sent whenever it has changed.
struct Changes<T> {
    ring: Producer<T>,
    value: T,
    is_unsent: bool,
}

impl<T: Copy + Default + PartialEq> Changes<T> {
    fn new() -> (Self, Consumer<T>) {
        let (ring, consumer) = RingBuffer::new(CHANGES);
        (Self { ring, value: T::default(), is_unsent: false }, consumer)
    }

    fn set(&mut self, value: T) {
        self.is_unsent |= std::mem::replace(&mut self.value, value) != value;
    }

    fn is_blocked(&self) -> bool {
        self.is_unsent && self.ring.is_full()
    }

    /// Returns whether a change was sent.
    fn send(&mut self) -> bool {
        let is_sent = self.is_unsent && self.ring.push(self.value).is_ok();
        self.is_unsent &= !is_sent;
        is_sent
    }
}

/// Every sample that is sent comes back as a frame `margin` frames later, or not at all.
/// Real-time safe after `new`.
pub(super) struct Link {
    samples: Producer<Sample>,
    settings: Changes<Settings>,
    midi: Changes<Midi>,
    output: Consumer<Option<Output>>,
    pub runner: CallbackEnd<Runner>,
    pub status: Arc<Status>,
    margin: usize,
    max_backlog: usize,
    /// Samples sent whose frames have not been received.
    in_flight: usize,
    /// How many of those are past their time, and will be thrown away.
    overdue: usize,
    /// Frames to play before the first of this run is due.
    lead_in: usize,
    /// Whether this run replaces one that was given up for being late.
    recovering: bool,
    needs_restart: bool,
    received: u64,
}

impl Link {
    /// Also gives the worker's end. An engine that is more than `max_backlog` frames late skips to
    /// the present. No later margin may be longer than the first.
    pub fn new(
        (engine, installer): (Box<dyn Engine>, Installer),
        status: Arc<Status>,
        worker: Arc<Signal>,
        margin: usize,
        max_backlog: usize,
    ) -> (Self, WorkerEnd<Runner>) {
        // A reset makes a whole margin overdue, and that is not lateness.
        let max_backlog = max_backlog.max(margin);
        let capacity = 2 * (margin + max_backlog) + 2;
        let (samples, their_samples) = RingBuffer::new(capacity);
        let (their_output, output) = RingBuffer::new(capacity);
        let ((settings, their_settings), (midi, their_midi)) = (Changes::new(), Changes::new());
        let rings = Rings {
            samples: their_samples,
            settings: their_settings,
            midi: their_midi,
            output: their_output,
        };
        let (runner, worker_end) =
            handover(Runner::new(engine, rings, installer, status.clone()), worker);
        let link = Self {
            samples,
            settings,
            midi,
            output,
            runner,
            status,
            margin,
            max_backlog,
            in_flight: 0,
            overdue: 0,
            lead_in: margin,
            recovering: false,
            needs_restart: false,
            received: 0,
        };
        (link, worker_end)
    }

    /// Frames that have come from the engine, in time or not.
    pub fn received(&self) -> u64 {
        self.received
    }

    /// The frames that are past their time, and have yet to be computed.
    pub fn overdue(&self) -> usize {
        self.overdue
    }

    /// Gives up everything in flight. The next sample starts a new run.
    pub fn restart(&mut self) {
        self.settings
            .set(Settings { run: self.status.run.fetch_add(1) + 1, ..self.settings.value });
        self.overdue = self.in_flight;
        (self.needs_restart, self.recovering) = (true, false);
    }

    /// Takes effect with the next run.
    pub fn set_margin(&mut self, margin: usize) {
        self.margin = margin;
    }

    pub fn set_backend(&mut self, backend: Backend) {
        self.settings.set(Settings { backend: Some(backend), ..self.settings.value });
    }

    /// Both take effect from the next sample.
    pub fn set(&mut self, controls: &Controls, midi: &Midi) {
        self.settings.set(Settings { controls: *controls, ..self.settings.value });
        self.midi.set(*midi);
    }

    /// Installs or requests what `controls` need. Returns whether all of it is there.
    pub fn prepare(&mut self, controls: &Controls) -> bool {
        let settings = Settings { controls: *controls, ..self.settings.value };
        self.runner.acquire().is_some_and(|runner| runner.prepare(&settings))
    }

    /// Tries to compute the next frame on this thread. Returns nothing while the worker holds the
    /// runner, which it then releases after the current sample.
    pub fn compute(&mut self) -> Option<Step> {
        let step = match self.status.is_native() {
            _ if self.status.failure().is_some() => Step::Failed,
            true => self.runner.acquire()?.step_in_callback(),
            false => Step::NeedsWorker,
        };
        if step == Step::NeedsWorker {
            self.runner.release();
        }
        Some(step)
    }

    /// Sends a sample with its place in the song, and gives the frame that is due. `wait` is called while that frame is
    /// missing, until it returns false.
    pub fn exchange(
        &mut self,
        sample: (f32, Option<Place>),
        mut wait: impl FnMut(&mut Self) -> bool,
    ) -> Option<Output> {
        self.discard_overdue();
        let started = self.lead_in == 0 && !self.needs_restart;
        if started && self.overdue > self.max_backlog {
            self.restart();
            self.recovering = true;
        }
        // A new run starts only when enough of the old one has been cleared from the rings.
        while self.needs_restart && (self.overdue > self.max_backlog || self.settings.is_blocked())
        {
            if !wait(self) {
                self.recovering = true;
                return None;
            }
            self.discard_overdue();
        }
        while (self.settings.is_blocked() || self.midi.is_blocked()) && wait(self) {}
        self.send(sample);
        if self.lead_in > 0 {
            self.lead_in -= 1;
            return (!self.recovering).then_some(Output::default());
        }
        loop {
            if self.overdue == 0
                && let Ok(frame) = self.output.pop()
            {
                self.in_flight -= 1;
                self.received += 1;
                return frame;
            }
            if !wait(self) {
                self.overdue += 1;
                return None;
            }
            self.discard_overdue();
        }
    }

    fn send(&mut self, (value, place): (f32, Option<Place>)) {
        if std::mem::take(&mut self.needs_restart) {
            self.lead_in = self.margin;
        }
        let (has_settings, has_midi) = (self.settings.send(), self.midi.send());
        if has_midi {
            // The runner clears its copy too, after this sample.
            self.midi.value.strikes = [0; _];
        }
        // The ring holds all that can be in flight, so this cannot fail.
        let _ = self.samples.push(Sample { value, place, has_settings, has_midi });
        self.in_flight += 1;
    }

    fn discard_overdue(&mut self) {
        while self.overdue > 0 && self.output.pop().is_ok() {
            self.overdue -= 1;
            self.received += 1;
            self.in_flight -= 1;
        }
    }
}
