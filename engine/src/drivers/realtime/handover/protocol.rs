//! The hand-over itself. Its only system call is the wake-up of a parked thread.

use std::marker::PhantomData;
use std::ptr::null_mut;
use std::sync::OnceLock;

use super::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use super::atomic::{AtomicBool, AtomicPtr};
use super::{Arc, thread};

/// Tells one thread that it has work, or that it is to end.
#[derive(Default)]
pub(crate) struct Signal {
    is_set: AtomicBool,
    is_stopped: AtomicBool,
    thread: OnceLock<thread::Thread>,
}

impl Signal {
    /// Names the thread that waits. It has to be called before `notify` or `stop`.
    pub fn connect(&self, thread: thread::Thread) {
        self.thread.get_or_init(|| thread);
    }

    /// Real-time safe.
    pub fn notify(&self) {
        if !self.is_set.swap(true, AcqRel) {
            self.thread.get().inspect(|thread| thread.unpark());
        }
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
        self.notify();
    }

    /// Whether there has been a notification since the last call.
    pub fn take(&self) -> bool {
        self.is_set.swap(false, AcqRel)
    }

    /// Parks until the next notification. Returns false if the thread is to end.
    pub fn wait(&self) -> bool {
        while !self.is_stopped.load(Relaxed) && !self.take() {
            thread::park();
        }
        !self.is_stopped.load(Relaxed)
    }
}

struct Shared<T> {
    /// Owns the value while neither thread holds it, and is otherwise null.
    slot: AtomicPtr<T>,
    /// Whether the audio thread is waiting for the worker to release the value.
    is_wanted: AtomicBool,
    signal: Arc<Signal>,
    owns: PhantomData<Box<T>>,
}

// SAFETY: as with a mutex, the value moves between threads, and is never shared by two.
unsafe impl<T: Send> Sync for Shared<T> {}

impl<T> Shared<T> {
    fn take(&self) -> Option<Box<T>> {
        let pointer = self.slot.swap(null_mut(), AcqRel);
        // SAFETY: a pointer in the slot came from `Box::into_raw`, and the swap gives it to one
        // thread only.
        (!pointer.is_null()).then(|| unsafe { Box::from_raw(pointer) })
    }

    /// There is only one value, so the slot is empty when its holder calls this.
    fn put(&self, value: Box<T>) {
        self.slot.swap(Box::into_raw(value), Release);
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        self.take();
    }
}

/// The two ends that share `value`. `signal` wakes the worker.
pub(crate) fn handover<T>(value: T, signal: Arc<Signal>) -> (CallbackEnd<T>, WorkerEnd<T>) {
    let (slot, is_wanted) =
        (AtomicPtr::new(Box::into_raw(Box::new(value))), AtomicBool::new(false));
    let shared = Arc::new(Shared { slot, is_wanted, signal, owns: PhantomData });
    (CallbackEnd { shared: shared.clone(), held: None }, WorkerEnd(shared))
}

/// The audio thread's end. All but dropping it is real-time safe.
pub(crate) struct CallbackEnd<T> {
    shared: Arc<Shared<T>>,
    held: Option<Box<T>>,
}

impl<T> CallbackEnd<T> {
    /// Takes the value, and keeps it until `release`. If the worker holds it, this asks the worker
    /// to release it after the current step, and returns nothing.
    pub fn acquire(&mut self) -> Option<&mut T> {
        if self.held.is_none() {
            self.held = self.shared.take();
            self.shared.is_wanted.store(self.held.is_none(), Release);
        }
        self.held.as_deref_mut()
    }

    pub fn is_holding(&self) -> bool {
        self.held.is_some()
    }

    /// Gives up the value or the request for it, and wakes the worker.
    pub fn release(&mut self) {
        if let Some(value) = self.held.take() {
            self.shared.put(value);
        }
        self.shared.is_wanted.store(false, Release);
        self.shared.signal.notify();
    }
}

pub(crate) struct WorkerEnd<T>(Arc<Shared<T>>);

impl<T> WorkerEnd<T> {
    /// Unless the audio thread holds the value, repeats `step` on it until that returns false or
    /// the audio thread asks for the value.
    pub fn work(&self, mut step: impl FnMut(&mut T) -> bool) {
        if let Some(mut value) = self.0.take() {
            let mut goes_on = true;
            while goes_on && !self.0.is_wanted.load(Acquire) {
                goes_on = step(&mut value);
            }
            self.0.put(value);
        }
    }
}
