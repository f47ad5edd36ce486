//! The worker, and the threads that run it and the loader.

use std::sync::Arc;
use std::thread::{Builder, JoinHandle};

use super::handover::{Signal, WorkerEnd};
use super::host::{HostConfig, WallClock};
use super::loading::Loader;
use super::runner::{Runner, Step};
use super::status::Status;
use crate::error::{Error, Result};
use crate::threads::{AudioPriority, flushing_denormals};

pub(super) struct Worker {
    pub runner: WorkerEnd<Runner>,
    pub signal: Arc<Signal>,
    pub status: Arc<Status>,
    pub clock: Arc<dyn WallClock>,
}

impl Worker {
    /// Computes the samples that are queued.
    pub fn serve(&self) {
        let began = self.clock.now();
        flushing_denormals(|| self.runner.work(|runner| runner.step_on_worker() == Step::Done));
        self.status.count_busy(self.clock.now() - began);
    }
}

/// Dropping it stops and joins the thread.
pub(super) struct Thread {
    signal: Arc<Signal>,
    handle: Option<JoinHandle<()>>,
}

impl Thread {
    pub fn for_worker(worker: Worker, config: HostConfig) -> Result<Self> {
        Self::spawn("timbrel-worker", worker.signal.clone(), move || {
            let priority = AudioPriority::request(config.real_time_block(), config.rate);
            worker.status.has_priority.store(priority.is_granted());
            while worker.signal.wait() {
                worker.serve();
            }
        })
    }

    pub fn for_loader(mut loader: Loader) -> Result<Self> {
        Self::spawn("timbrel-loader", loader.signal().clone(), move || {
            while loader.signal().wait() {
                loader.serve();
            }
        })
    }

    fn spawn(name: &str, signal: Arc<Signal>, run: impl FnOnce() + Send + 'static) -> Result<Self> {
        let handle = Builder::new().name(name.into()).spawn(run).map_err(Error::Thread)?;
        signal.connect(handle.thread().clone());
        Ok(Self { signal, handle: Some(handle) })
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        self.signal.stop();
        // Both threads catch their panics and put them in the status, so joining has nothing to add.
        let _ = self.handle.take().map(JoinHandle::join);
    }
}
