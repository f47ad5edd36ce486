//! What the driver's threads report.

use std::sync::OnceLock;

use crossbeam::atomic::AtomicCell;
use parking_lot::Mutex;

use crate::backend::{Backend, InUse};

const _: () = assert!(AtomicCell::<u64>::is_lock_free(), "the callback counts dropouts");

/// How the engine is doing. Any thread may read it.
#[derive(Default)]
pub struct Status {
    pub(super) dropouts: AtomicCell<u64>,
    /// The newest run. Samples of older ones will never be played.
    pub(super) run: AtomicCell<u64>,
    pub(super) is_bouncing: AtomicCell<bool>,
    pub(super) is_native: AtomicCell<bool>,
    failure: OnceLock<String>,
    pub(super) has_priority: AtomicCell<bool>,
    busy_ns: AtomicCell<u64>,
    backend: Mutex<(Backend, InUse)>,
}

// What the lock guards is only ever replaced whole.
impl std::panic::RefUnwindSafe for Status {}

impl Status {
    /// How often the instrument faded out because the worker was late.
    pub fn dropouts(&self) -> u64 {
        self.dropouts.load()
    }

    /// Why the engine has stopped, if it has.
    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    /// The time that the engine has taken, on the worker or in the callback.
    pub fn busy(&self) -> std::time::Duration {
        std::time::Duration::from_nanos(self.busy_ns.load())
    }

    /// Whether the system has given the worker audio priority.
    pub fn has_priority(&self) -> bool {
        self.has_priority.load()
    }

    /// What runs the networks, in words, and why if that is not what was asked
    /// for. It locks and allocates, so it is not for the audio callback.
    pub fn backend(&self) -> String {
        self.backend.lock().1.words.clone()
    }

    /// Whether another back end stands in for the one that was asked for. It locks too.
    pub fn fell_back(&self) -> bool {
        self.backend.lock().1.fell_back
    }

    /// The back end that was asked for. It locks too.
    pub fn asked_for(&self) -> Backend {
        self.backend.lock().0
    }

    /// Only the first cause is kept.
    pub(super) fn fail(&self, cause: String) {
        self.failure.get_or_init(|| cause);
    }

    pub(super) fn set_backend(&self, backend: (Backend, InUse)) {
        *self.backend.lock() = backend;
    }

    /// Whether the native back end runs every network. Only then can the callback run the engine.
    pub fn is_native(&self) -> bool {
        self.is_native.load()
    }

    /// Whether the host's last block was part of a bounce.
    #[doc(hidden)]
    pub fn is_bouncing(&self) -> bool {
        self.is_bouncing.load()
    }

    pub(super) fn count_busy(&self, time: std::time::Duration) {
        self.busy_ns.fetch_add(time.as_nanos() as u64);
    }
}
