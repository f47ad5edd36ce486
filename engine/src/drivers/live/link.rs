//! The callback's end of the rings. It counts frames, so time never slips.

use std::sync::Arc;

use rtrb::{Consumer, Producer, RingBuffer};

use super::host::HostConfig;
use super::runner::{Rings, Sample, Settings};
use super::status::Status;
use super::worker::Worker;
use crate::backend::Backend;
use crate::controls::Controls;
use crate::engines::Engine;
use crate::engines::output::Output;
use crate::error::Result;

/// The changes of settings that can be in flight. A further one waits its turn.
const CHANGES: usize = 1024;

/// Every sample that is sent comes back as a frame `margin` frames later, or
/// not at all. Real-time safe after `new`.
pub(super) struct Link {
    samples: Producer<Sample>,
    settings: Producer<Settings>,
    output: Consumer<Output>,
    pub worker: Worker,
    margin: usize,
    max_backlog: usize,
    /// Samples sent whose frames have not been taken.
    in_flight: usize,
    /// How many of those are past their time, and will be thrown away.
    overdue: usize,
    /// Frames to play before the first of this run is due.
    lead_in: usize,
    /// Whether this run replaces one that was given up for being late.
    recovering: bool,
    needs_restart: bool,
    wanted: Settings,
    /// Whether those have yet to be sent.
    is_news: bool,
    taken: u64,
}

impl Link {
    /// A worker more than `max_backlog` frames late skips to the present. No
    /// later margin may be longer than the first.
    pub fn new(
        engine: impl Engine,
        config: HostConfig,
        margin: usize,
        max_backlog: usize,
    ) -> Result<Self> {
        // A reset makes a whole margin overdue, and that is not lateness.
        let max_backlog = max_backlog.max(margin);
        let capacity = 2 * (margin + max_backlog) + 2;
        let (samples, worker_samples) = RingBuffer::new(capacity);
        let (settings, worker_settings) = RingBuffer::new(CHANGES);
        let (worker_output, output) = RingBuffer::new(capacity);
        let rings =
            Rings { samples: worker_samples, settings: worker_settings, output: worker_output };
        Ok(Self {
            samples,
            settings,
            output,
            worker: Worker::spawn(engine, rings, config)?,
            margin,
            max_backlog,
            in_flight: 0,
            overdue: 0,
            lead_in: margin,
            recovering: false,
            needs_restart: false,
            wanted: Settings::default(),
            is_news: false,
            taken: 0,
        })
    }

    pub fn status(&self) -> &Arc<Status> {
        &self.worker.status
    }

    /// Frames that have come from the engine, in time or not.
    pub fn taken(&self) -> u64 {
        self.taken
    }

    /// The frames that are past their time, and have yet to be computed.
    pub fn overdue(&self) -> usize {
        self.overdue
    }

    /// Gives up everything in flight. The next sample starts a new run.
    pub fn restart(&mut self) {
        (self.wanted.run, self.is_news) = (self.status().run.fetch_add(1) + 1, true);
        self.overdue = self.in_flight;
        (self.needs_restart, self.recovering) = (true, false);
    }

    /// Takes effect with the next run.
    pub fn set_margin(&mut self, margin: usize) {
        self.margin = margin;
    }

    pub fn set_backend(&mut self, backend: Backend) {
        (self.wanted.backend, self.is_news) = (Some(backend), true);
    }

    /// `bouncing` is whether the host will wait for the worker.
    pub fn set(&mut self, controls: &Controls, bouncing: bool) {
        self.is_news |= *controls != self.wanted.controls || bouncing != self.wanted.bouncing;
        (self.wanted.controls, self.wanted.bouncing) = (*controls, bouncing);
    }

    /// Sends a sample, and gives the frame that is due. `wait` is called while
    /// that frame is missing, until it returns false.
    pub fn exchange(
        &mut self,
        sample: f32,
        mut wait: impl FnMut(&mut Self) -> bool,
    ) -> Option<Output> {
        self.discard_overdue();
        let started = self.lead_in == 0 && !self.needs_restart;
        if started && self.overdue > self.max_backlog {
            self.restart();
            self.recovering = true;
        }
        // A new run starts only when the worker has cleared the old one.
        while self.needs_restart && (self.overdue > self.max_backlog || self.settings.is_full()) {
            if !wait(self) {
                self.recovering = true;
                return None;
            }
            self.discard_overdue();
        }
        while self.is_news && self.settings.is_full() && wait(self) {}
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
                self.taken += 1;
                return Some(frame);
            }
            if !wait(self) {
                self.overdue += 1;
                return None;
            }
            self.discard_overdue();
        }
    }

    fn send(&mut self, value: f32) {
        if std::mem::take(&mut self.needs_restart) {
            self.lead_in = self.margin;
        }
        let changes = self.is_news && self.settings.push(self.wanted).is_ok();
        self.is_news &= !changes;
        // The ring holds all that can be in flight, so this cannot fail.
        let _ = self.samples.push(Sample { value, changes });
        self.in_flight += 1;
    }

    fn discard_overdue(&mut self) {
        while self.overdue > 0 && self.output.pop().is_ok() {
            self.overdue -= 1;
            self.taken += 1;
            self.in_flight -= 1;
        }
    }
}
