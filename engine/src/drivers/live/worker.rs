//! The thread that runs the engine.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Instant;

use rtrb::{Consumer, Producer};

use super::host::HostConfig;
use super::status::Status;
use crate::backend::{Backend, Runtime};
use crate::controls::Controls;
use crate::engines::Engine;
use crate::engines::output::Output;
use crate::error::{Error, Result};
use crate::threads::{AudioPriority, flushing_denormals};

/// Answered by exactly one frame.
pub(super) struct Sample {
    pub value: f32,
    /// Whether the next [`Settings`] start with it. They travel in step with the
    /// audio, so they take effect at the same sample however late the worker is.
    pub changes: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Settings {
    pub controls: Controls,
    /// A new number starts afresh.
    pub run: u64,
    /// The back end to move to, if not the first.
    pub backend: Option<Backend>,
    pub bouncing: bool,
}

/// The worker's ends of the rings.
pub(super) struct Rings {
    pub samples: Consumer<Sample>,
    pub settings: Consumer<Settings>,
    pub output: Producer<Output>,
}

/// Dropping it stops and joins the thread.
pub(super) struct Worker {
    thread: Option<JoinHandle<()>>,
    pub status: Arc<Status>,
}

impl Worker {
    pub fn spawn(engine: impl Engine, rings: Rings, config: HostConfig) -> Result<Self> {
        let status = Arc::new(Status::default());
        status.set_backend(engine.backend());
        let shared = Arc::clone(&status);
        let work = move || {
            let serve = || flushing_denormals(|| serve(engine, rings, config, &shared));
            let served = catch_unwind(AssertUnwindSafe(serve));
            let cause = match served {
                Ok(Ok(())) => return,
                Ok(Err(error)) => error.to_string(),
                Err(_) => "the engine stopped on an internal error".to_owned(),
            };
            shared.failure.get_or_init(|| cause);
        };
        let thread = thread::Builder::new().name("timbrel-worker".into()).spawn(work);
        Ok(Self { thread: Some(thread.map_err(Error::Thread)?), status })
    }

    /// Real-time safe: an atomic swap, and a wake-up call if the worker sleeps.
    pub fn wake(&self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.status.stop.store(true);
        self.wake();
        // The thread catches its own panics, so joining has nothing to report.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn serve(
    mut engine: impl Engine,
    mut rings: Rings,
    config: HostConfig,
    status: &Status,
) -> Result<()> {
    let promote = || {
        let priority = AudioPriority::request(config.live_block(), config.rate);
        status.has_priority.store(priority.is_granted());
        priority
    };
    let (mut priority, mut settings) = (promote(), Settings::default());
    let mut awake = Instant::now();
    while !status.stop.load() {
        let Ok(sample) = rings.samples.pop() else {
            status.busy_ns.fetch_add(awake.elapsed().as_nanos() as u64);
            thread::park();
            awake = Instant::now();
            continue;
        };
        if sample.changes {
            let new = rings.settings.pop().expect("settings are sent before their sample");
            if let Some(backend) = new.backend.filter(|_| new.backend != settings.backend) {
                // Loading takes long, and must not hold up the host's own threads.
                drop(priority);
                engine.move_to(&Runtime::preferring(backend))?;
                status.set_backend(engine.backend());
                priority = promote();
            }
            if new.run != settings.run {
                engine.reset();
            }
            engine.set_bouncing(new.bouncing);
            settings = new;
        }
        let wanted = settings.run == status.run.load();
        let frame =
            if wanted { engine.step(sample.value, &settings.controls)? } else { Output::default() };
        rings.output.push(frame).expect("no more samples are in flight than the ring holds");
    }
    Ok(())
}
