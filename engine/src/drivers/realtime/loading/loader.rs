//! The loader thread's work.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};

use rtrb::{Consumer, Producer};

use super::factory::Factory;
use super::messages::{Delivery, Job, Request, Shared};
use crate::backend::Runtime;
use crate::controls::Controls;
use crate::drivers::realtime::handover::Signal;
use crate::engines::Asset;
use crate::error::{Error, Result};

pub(crate) struct Loader {
    factory: Factory,
    jobs: mpsc::Receiver<Job>,
    requests: Consumer<Request>,
    deliveries: Producer<Delivery>,
    /// Deliveries that the ring has no room for yet, in order.
    backlog: VecDeque<Delivery>,
    shared: Arc<Shared>,
}

impl Loader {
    pub(super) fn new(
        factory: Factory,
        jobs: mpsc::Receiver<Job>,
        requests: Consumer<Request>,
        deliveries: Producer<Delivery>,
        shared: Arc<Shared>,
    ) -> Self {
        shared.status.set_backend(factory.backend());
        Self { factory, jobs, requests, deliveries, backlog: VecDeque::new(), shared }
    }

    pub fn signal(&self) -> &Arc<Signal> {
        &self.shared.signal
    }

    /// Does all that has been asked of it.
    pub fn serve(&mut self) {
        loop {
            self.flush();
            if let Ok(request) = self.requests.pop() {
                self.answer(request);
            } else if let Ok(job) = self.jobs.try_recv() {
                self.do_job(job);
            } else {
                return;
            }
        }
    }

    fn answer(&mut self, request: Request) {
        let built = match request {
            Request::FreeAsset(asset) => return drop(asset),
            Request::FreeInstrument(instrument) => return drop(instrument),
            Request::Load(missing) => self.build(|factory| factory.missing(missing)),
            Request::Engine(backend, selection, mode) => self.build(|factory| {
                factory.runtime = Runtime::preferring(backend);
                let first = selection.over(&Controls { mode, ..Controls::default() });
                factory.engine(&first).map(Asset::Engine)
            }),
        };
        match built {
            Ok(asset) => self.backlog.push_back(Delivery { asset, is_requested: true }),
            Err(error) => self.shared.status.fail(error.to_string()),
        }
    }

    fn do_job(&mut self, job: Job) {
        match job {
            Job::Examples(examples) => {
                let asset = self.factory.examples(examples);
                self.queue_for_job(asset);
            }
            Job::Samples(samples) => {
                let asset = self.factory.samples(*samples);
                self.queue_for_job(asset);
            }
            Job::Take(take, audition) => {
                let asset = self.factory.take(take, audition);
                self.queue_for_job(asset);
            }
            Job::Model { slot, model, reply } => {
                let built = self.build(|factory| factory.model(slot, model.map(|model| *model)));
                let outcome = built.map(|asset| self.queue_for_job(asset));
                self.finish_jobs(outcome.is_err().into());
                self.flush();
                // The caller cannot have gone, as it waits for this.
                let _ = reply.send(outcome);
            }
        }
    }

    fn build(&mut self, build: impl FnOnce(&mut Factory) -> Result<Asset>) -> Result<Asset> {
        let built = catch_unwind(AssertUnwindSafe(|| build(&mut self.factory)));
        self.shared.status.set_backend(self.factory.backend());
        built.unwrap_or_else(|_| Err(Error::Backend("loading stopped on an internal error".into())))
    }

    /// Drops any waiting asset that this one replaces, so that they do not pile up while the engine rests.
    fn queue_for_job(&mut self, asset: Asset) {
        let waiting = self.backlog.len();
        self.backlog.retain(|older| match (&older.asset, &asset) {
            (Asset::Model { slot: old, .. }, Asset::Model { slot: new, .. }) => old != new,
            (Asset::Examples(_), Asset::Examples(_))
            | (Asset::Samples(_), Asset::Samples(_))
            | (Asset::Take { .. }, Asset::Take { .. }) => false,
            _ => true,
        });
        self.finish_jobs(waiting - self.backlog.len());
        self.backlog.push_back(Delivery { asset, is_requested: false });
    }

    fn flush(&mut self) {
        while let Some(delivery) = self.backlog.pop_front_if(|_| !self.deliveries.is_full()) {
            let is_for_job = !delivery.is_requested;
            // There is room, and only this thread fills the ring.
            let _ = self.deliveries.push(delivery);
            self.finish_jobs(is_for_job.into());
        }
    }

    fn finish_jobs(&self, count: usize) {
        self.shared.pending_jobs.fetch_sub(count, Ordering::Release);
    }
}
