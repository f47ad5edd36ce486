//! The hand-over between the audio thread and the worker, in every interleaving of up to three preemptions.
#![cfg(target_os = "linux")]

#[path = "../src/drivers/realtime/handover/protocol.rs"]
mod protocol;

use loom::cell::UnsafeCell;
use loom::sync::atomic::{AtomicUsize, Ordering};
use loom::sync::{Arc, atomic};
use loom::thread;
use protocol::{CallbackEnd, Signal, handover};

/// Stands for the rings: the samples that have been sent, and the frames that have come back.
#[derive(Default)]
struct Counts {
    sent: AtomicUsize,
    answered: AtomicUsize,
}

/// Stands for the runner. Loom fails a test in which two threads reach the cell without ordering.
struct Runner(UnsafeCell<usize>, Arc<Counts>);

impl Runner {
    fn step(&mut self) -> bool {
        // SAFETY: only the holder of the runner calls this, which is what loom checks.
        let done = self.0.with_mut(|done| unsafe { &mut *done });
        let has_sample = *done < self.1.sent.load(Ordering::Acquire);
        if has_sample {
            *done += 1;
            assert_eq!(self.1.answered.swap(*done, Ordering::Release) + 1, *done);
        }
        has_sample
    }
}

/// Runs `callback` beside a worker. Afterwards, the worker alone has to answer all that was sent. A
/// lost wake-up would leave this spinning, which loom reports.
fn check(callback: fn(&mut CallbackEnd<Runner>, &Counts)) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(3);
    model.check(move || {
        let (counts, signal) = (Arc::new(Counts::default()), Arc::new(Signal::default()));
        let (mut own, theirs) =
            handover(Runner(UnsafeCell::new(0), counts.clone()), signal.clone());
        let woken = signal.clone();
        let worker = thread::spawn(move || {
            while woken.wait() {
                theirs.work(Runner::step);
            }
        });
        signal.connect(worker.thread().clone());
        callback(&mut own, &counts);
        own.release();
        assert!(!own.is_holding());
        while counts.answered.load(Ordering::Acquire) < counts.sent.load(Ordering::Relaxed) {
            thread::yield_now();
        }
        signal.stop();
        worker.join().unwrap();
    });
}

fn send(counts: &Counts) -> usize {
    counts.sent.fetch_add(1, Ordering::Release) + 1
}

#[test]
fn the_worker_misses_no_wake_up() {
    check(|own, counts| {
        send(counts);
        own.release();
        send(counts);
    });
}

#[test]
fn the_callback_takes_over_and_each_sample_is_computed_once() {
    check(|own, counts| {
        send(counts);
        own.release();
        let due = send(counts);
        while counts.answered.load(Ordering::Acquire) < due {
            match own.acquire() {
                Some(runner) => _ = runner.step(),
                None => thread::yield_now(),
            }
        }
        send(counts);
    });
}

#[test]
fn a_request_that_is_given_up_does_not_stall_the_worker() {
    check(|own, counts| {
        send(counts);
        own.release();
        send(counts);
        own.acquire();
    });
}
