//! The engine's status, shared with the threads that display it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use parking_lot::Mutex;
use timbrel_engine::melodic::Remote;
use timbrel_engine::{Backend, Status};

#[derive(Clone)]
pub struct Running {
    pub status: Arc<Status>,
    pub remote: Remote,
    pub rate: u32,
}

#[derive(Default)]
pub struct Health {
    /// The running engine, or why it did not start. Not for the audio thread.
    engine: Mutex<Option<Result<Running, String>>>,
    latency: AtomicU32,
    /// Whether the chosen latency waits for the host to restart the plugin.
    pub awaits_restart: AtomicBool,
    /// Whether the host's transport is running.
    pub is_playing: AtomicBool,
}

impl Health {
    pub fn set(&self, engine: Result<Running, String>) {
        *self.engine.lock() = Some(engine);
    }

    pub fn engine(&self) -> Option<Running> {
        self.engine.lock().clone()?.ok()
    }

    /// Why the plugin cannot play, if it cannot.
    pub fn fault(&self) -> Option<String> {
        match self.engine.lock().as_ref()? {
            Ok(running) => running.status.failure().map(str::to_owned),
            Err(cause) => Some(cause.clone()),
        }
    }

    /// The name of the back end in use, if `asked` is the one that the engine was asked for.
    pub fn backend(&self, asked: Backend) -> Option<String> {
        let status = self.engine()?.status;
        (status.asked_for() == asked).then(|| status.backend())
    }

    /// Real-time safe.
    pub fn set_latency(&self, frames: u32) {
        self.latency.store(frames, Ordering::Relaxed);
    }

    pub fn latency(&self) -> u32 {
        self.latency.load(Ordering::Relaxed)
    }
}
