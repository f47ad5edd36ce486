//! The thread that runs the engine, and how the callback takes the engine from it.

use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Instant;

use crossbeam::atomic::AtomicCell;

use super::host::HostConfig;
use super::runner::{Fault, Rings, Runner, guarded};
use super::status::Status;
use crate::controls::Controls;
use crate::engines::Engine;
use crate::error::{Error, Result};
use crate::threads::{AudioPriority, flushing_denormals};

const _: () = assert!(AtomicCell::<Option<Box<Runner>>>::is_lock_free(), "the callback takes it");

#[derive(Default)]
struct Shared {
    /// It lies here while neither thread has it.
    runner: AtomicCell<Option<Box<Runner>>>,
    /// Whether it is for the worker alone. Only the thread that has it changes this.
    is_reserved: AtomicCell<bool>,
    /// Whether the callback is waiting for it.
    is_wanted: AtomicCell<bool>,
    stop: AtomicCell<bool>,
}

/// What came of the callback's try to compute a frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Help {
    Given,
    /// The worker is at a sample, and lays the engine down after it.
    Begun,
    /// The work allocates or locks, so the worker has been woken for it.
    Refused,
}

/// The callback's side. Dropping it stops and joins the thread; all else but `prepare` is real-time safe.
pub(super) struct Worker {
    thread: Option<JoinHandle<()>>,
    shared: Arc<Shared>,
    /// The runner, while the callback has it.
    held: Option<Box<Runner>>,
    pub status: Arc<Status>,
}

impl Worker {
    pub fn spawn(engine: impl Engine, rings: Rings, config: HostConfig) -> Result<Self> {
        let (status, shared) = (Arc::<Status>::default(), Arc::<Shared>::default());
        shared.runner.store(Some(Box::new(Runner::new(engine, rings, status.clone()))));
        shared.is_reserved.store(!status.is_native());
        let theirs = (shared.clone(), status.clone());
        let work = move || {
            let (shared, status) = theirs;
            let mut handed = None;
            let own =
                guarded(|| flushing_denormals(|| serve(&shared, &status, config, &mut handed)));
            let cause = match own.or(handed) {
                None => return,
                Some(Fault::Error(error)) => error.to_string(),
                Some(Fault::Panic) => "the engine stopped on an internal error".to_owned(),
            };
            status.failure.get_or_init(|| cause);
        };
        let thread = thread::Builder::new().name("timbrel-worker".into()).spawn(work);
        Ok(Self { thread: Some(thread.map_err(Error::Thread)?), shared, held: None, status })
    }

    /// Computes the next frame on this thread, if that can be done at once.
    pub fn help(&mut self) -> Help {
        if self.held.is_none() {
            let is_free = !self.shared.is_reserved.load();
            self.held = is_free.then(|| self.shared.runner.take()).flatten();
            self.shared.is_wanted.store(is_free && self.held.is_none());
            if is_free && self.held.is_none() {
                return Help::Begun;
            }
        }
        if self.held.as_mut().is_some_and(|runner| runner.try_step()) {
            return Help::Given;
        }
        self.hand_over(true);
        Help::Refused
    }

    /// Does the chores for `controls` on this thread, unless the worker has the engine.
    pub fn prepare(&mut self, controls: &Controls) {
        if let Some(mut runner) = self.held.take().or_else(|| self.shared.runner.take()) {
            runner.prepare(controls);
            self.shared.runner.store(Some(runner));
        }
    }

    /// Whether the callback has the engine.
    pub fn is_relieved(&self) -> bool {
        self.held.is_some()
    }

    /// Ends a block. The worker `goes_on` with its samples, or else is woken only for what the
    /// callback cannot do.
    pub fn end_block(&mut self, goes_on: bool) {
        let has_chores = self.held.as_mut().is_some_and(|runner| {
            runner.has_looked = false;
            runner.has_chores()
        });
        if goes_on || has_chores {
            self.hand_over(has_chores);
        }
    }

    /// Its only system call is the wake-up, if the worker sleeps.
    fn hand_over(&mut self, reserves: bool) {
        if let Some(runner) = self.held.take() {
            self.shared.is_reserved.store(reserves);
            self.shared.runner.store(Some(runner));
        }
        self.shared.is_wanted.store(false);
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.shared.stop.store(true);
        self.hand_over(true);
        // The thread catches its own panics, so joining has nothing to report.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// It ends early on an error of its own, or on a `fault` that the callback met.
fn serve(
    shared: &Shared,
    status: &Status,
    config: HostConfig,
    fault: &mut Option<Fault>,
) -> Result<()> {
    let promote = || {
        let priority = AudioPriority::request(config.live_block(), config.rate);
        status.has_priority.store(priority.is_granted());
        priority
    };
    let mut priority = Some(promote());
    loop {
        thread::park();
        if shared.stop.load() {
            return Ok(());
        }
        let Some(mut runner) = shared.runner.take() else { continue };
        *fault = runner.fault.take();
        if fault.is_some() {
            return Ok(());
        }
        let awake = Instant::now();
        runner.has_looked = false;
        loop {
            let has_sample = runner.has_sample();
            if !std::mem::replace(&mut runner.has_looked, true) {
                if runner.has_chores() {
                    shared.is_reserved.store(true);
                    // Loading a back end takes long, and must not hold up the host's own threads.
                    priority = priority.filter(|_| !runner.has_to_move());
                    runner.do_chores()?;
                    priority.get_or_insert_with(promote);
                }
                shared.is_reserved.store(!status.is_native());
            }
            if !has_sample || shared.stop.load() || (shared.is_wanted.load() && status.is_native())
            {
                break;
            }
            runner.step()?;
        }
        status.count_busy(awake.elapsed());
        shared.runner.store(Some(runner));
    }
}
