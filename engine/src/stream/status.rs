//! What the worker reports.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock};

use crate::Backend;
use crate::threads::lock;

/// How the worker is doing. Any thread may read it.
#[derive(Default)]
pub struct Status {
    pub(super) dropouts: AtomicU64,
    /// The newest run. Samples of older ones will never be played.
    pub(super) run: AtomicU64,
    pub(super) stop: AtomicBool,
    pub(super) failure: OnceLock<String>,
    pub(super) has_priority: AtomicBool,
    pub(super) busy_ns: AtomicU64,
    backend: Mutex<(Backend, String)>,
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

    /// The time that the worker has spent awake.
    pub fn busy(&self) -> std::time::Duration {
        std::time::Duration::from_nanos(self.busy_ns.load(Ordering::Relaxed))
    }

    /// Whether the system has given the worker audio priority.
    pub fn has_priority(&self) -> bool {
        self.has_priority.load(Ordering::Relaxed)
    }

    /// What runs the networks, in words, and why if that is not what was asked
    /// for. It locks and allocates, so it is not for the audio callback.
    pub fn backend(&self) -> String {
        lock(&self.backend).1.clone()
    }

    /// The back end that was asked for. It locks too.
    pub fn asked_for(&self) -> Backend {
        lock(&self.backend).0
    }

    pub(super) fn set_backend(&self, backend: (Backend, String)) {
        *lock(&self.backend) = backend;
    }
}
