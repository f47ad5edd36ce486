//! The take as a field of the plugin's state, and the thread that captures it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::JoinHandle;

use nice_plug::params::persist::PersistentField;
use parking_lot::Mutex;
use serde_json::Value;
use timbrel_engine::drums::Examples;

use super::recorder::Recorder;
use super::store::{Store, Stored};

/// Nothing here is for the audio thread. Dropping it waits for the capture thread.
#[derive(Default)]
pub struct ProjectTake {
    pub(super) recorder: Arc<Recorder>,
    thread: Mutex<Option<JoinHandle<()>>>,
}

impl ProjectTake {
    pub fn store(&self) -> &Store {
        &self.recorder.store
    }

    pub fn is_armed(&self) -> bool {
        self.recorder.is_armed()
    }

    /// Captures from now, or from when the transport starts, until it stops. `examples` name drum hits.
    pub fn arm(&self, examples: Examples) {
        self.finish();
        let recorder = self.recorder.clone();
        recorder.arm(examples);
        let run = move || guarded(&recorder, Recorder::run);
        match std::thread::Builder::new().name("timbrel-capture".into()).spawn(run) {
            Ok(thread) => *self.thread.lock() = Some(thread),
            Err(cause) => self.recorder.fail(cause),
        }
    }

    /// Turns Capture off, and returns when all that it heard is in the take.
    pub fn finish(&self) {
        self.recorder.disarm();
        let _ = self.thread.lock().take().map(JoinHandle::join);
    }

    /// Returns when all that has been captured so far is in the take.
    pub fn catch_up(&self) {
        guarded(&self.recorder, Recorder::catch_up);
    }

    /// What has gone wrong with a capture since the last call.
    pub fn take_fault(&self) -> Option<String> {
        let gap = "the capture has a gap, as the computer could not keep up. Capture that part again, or bounce it";
        let has_lost = self.recorder.has_lost.swap(false, Ordering::Relaxed);
        self.recorder.fault.lock().take().or(has_lost.then(|| gap.into()))
    }
}

fn guarded(recorder: &Recorder, work: fn(&Recorder)) {
    if catch_unwind(AssertUnwindSafe(|| work(recorder))).is_err() {
        recorder.fail("there was an internal error");
    }
}

impl Drop for ProjectTake {
    fn drop(&mut self) {
        self.finish();
    }
}

impl PersistentField<'_, Value> for ProjectTake {
    fn set(&self, state: Value) {
        self.finish();
        self.store().take_replaced();
        self.store().put(Stored::read(state));
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        self.catch_up();
        read(&self.store().get().state())
    }
}
