//! Lets other threads watch an engine play.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};

use crossbeam::atomic::AtomicCell;

use crate::controls::{Domain, Key, VOICES};
use crate::hearing::pitch::Frame;
use crate::playing::CHORD_VOICES;

/// The queue's capacity: two seconds of traces. Older ones are dropped.
const TRACES: usize = 250;

/// What was heard and played, once every 8 ms.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The input.
    pub frame: Frame,
    /// The instrument's pitch, if it plays a note.
    pub played_hz: Option<f32>,
    /// The pitches of the input's chord.
    pub chord_hz: [Option<f32>; VOICES],
    /// The pitches of the voices that play chords, or a harmony.
    pub voices_hz: [Option<f32>; CHORD_VOICES],
    /// The drums that have been struck since the last trace.
    pub struck: Option<Domain>,
    /// The key that has been found in the input.
    #[doc(hidden)]
    pub key: Option<Key>,
    /// The frame's time in the take, while one plays.
    #[doc(hidden)]
    pub take_s: Option<f64>,
}

impl Trace {
    pub(super) fn of(frame: Frame) -> Self {
        Self {
            frame,
            played_hz: None,
            chord_hz: [None; _],
            voices_hz: [None; _],
            struck: None,
            key: None,
            take_s: None,
        }
    }
}

pub(crate) struct Monitor {
    /// A thread takes the queue out of the cell while it reads or writes it.
    #[expect(clippy::box_collection, reason = "a pointer can be swapped without a lock")]
    traces: AtomicCell<Option<Box<VecDeque<Trace>>>>,
    /// For how many more traces the tracker follows sound under the gate.
    under_gate: AtomicUsize,
}

impl Default for Monitor {
    fn default() -> Self {
        let traces = AtomicCell::new(Some(VecDeque::with_capacity(TRACES).into()));
        Self { traces, under_gate: AtomicUsize::new(0) }
    }
}

impl Monitor {
    /// The traces since the last call. It allocates, and may wait.
    pub fn traces(&self) -> Vec<Trace> {
        let mut all = Vec::with_capacity(TRACES);
        loop {
            if let Some(mut traces) = self.traces.take() {
                all.extend(traces.drain(..));
                self.traces.store(Some(traces));
                return all;
            }
            std::thread::yield_now();
        }
    }

    /// For the next two seconds, has the tracker follow sound that is too quiet to play.
    pub fn listen_under_gate(&self) {
        self.under_gate.store(TRACES, Ordering::Relaxed);
    }

    pub(super) fn listens_under_gate(&self) -> bool {
        self.under_gate.load(Ordering::Relaxed) > 0
    }

    /// Drops the trace if a reader holds the queue. Crossbeam's queues would spin behind a reader
    /// that was preempted, and a real-time thread might never let that reader run.
    pub(super) fn report(&self, trace: Trace) {
        if self.listens_under_gate() {
            self.under_gate.fetch_sub(1, Ordering::Relaxed);
        }
        if let Some(mut traces) = self.traces.take() {
            if traces.len() == TRACES {
                traces.pop_front();
            }
            traces.push_back(trace);
            self.traces.store(Some(traces));
        }
    }
}
