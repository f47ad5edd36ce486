//! The thread that runs the engine.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};

use rtrb::{Consumer, Producer};

use super::Processor;
use crate::{Controls, Error, Result};

/// What the callback tells the worker. Settings travel in line with the audio,
/// so they take effect at the same sample however late the worker is.
pub(super) enum Message {
    /// Answered by exactly one frame.
    Sample(f32),
    Controls(Controls),
    /// Starts afresh, as the run with this number.
    Restart(u64),
}

/// How the worker is doing. Any thread may read it.
#[derive(Default)]
pub struct Status {
    pub(super) dropouts: AtomicU64,
    /// The newest run. Samples of older ones will never be played.
    pub(super) run: AtomicU64,
    stop: AtomicBool,
    failure: OnceLock<String>,
}

impl Status {
    /// How often the instrument faded out because the worker was late.
    pub fn dropouts(&self) -> u64 {
        self.dropouts.load(Ordering::Relaxed)
    }

    /// Why the worker has stopped, if it has.
    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }
}

/// Dropping it stops and joins the thread.
pub(super) struct Worker {
    thread: Option<JoinHandle<()>>,
    pub status: Arc<Status>,
}

impl Worker {
    pub fn spawn(
        processor: impl Processor,
        input: Consumer<Message>,
        output: Producer<[f32; 2]>,
    ) -> Result<Self> {
        let status = Arc::new(Status::default());
        let shared = Arc::clone(&status);
        let work = move || {
            let served =
                catch_unwind(AssertUnwindSafe(|| serve(processor, input, output, &shared)));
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
        self.status.stop.store(true, Ordering::Release);
        self.wake();
        // The thread catches its own panics, so joining has nothing to report.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn serve(
    mut processor: impl Processor,
    mut input: Consumer<Message>,
    mut output: Producer<[f32; 2]>,
    status: &Status,
) -> Result<()> {
    let (mut controls, mut run) = (Controls::default(), 0);
    while !status.stop.load(Ordering::Acquire) {
        match input.pop() {
            Ok(Message::Sample(sample)) => {
                let wanted = run == status.run.load(Ordering::Relaxed);
                let frame = if wanted { processor.step(sample, &controls)? } else { [0.0; 2] };
                output.push(frame).expect("no more samples are in flight than the ring holds");
            }
            Ok(Message::Controls(new)) => controls = new,
            Ok(Message::Restart(new)) => {
                run = new;
                processor.reset();
            }
            Err(_) => thread::park(),
        }
    }
    Ok(())
}
