//! Reaches a running engine from threads that may wait.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crossbeam::atomic::AtomicCell;
use parking_lot::Mutex;

use crate::backend::Runtime;
use crate::controls::{Domain, Examples, VOICES};
use crate::error::{Error, Result};
use crate::files::model::Model;
use crate::hearing::pitch::Frame;
use crate::playing::SEATS;
use crate::sound::instrument::Instrument;

/// Two seconds of traces wait for a reader. Older ones are dropped.
const TRACES: usize = 250;
const PLACES: usize = 256;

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
    /// The pitches of the voices that play chords.
    pub voices_hz: [Option<f32>; SEATS],
    /// The drums that have been struck since the last trace.
    pub struck: Option<Domain>,
}

impl Trace {
    pub(super) fn of(frame: Frame) -> Self {
        Self { frame, played_hz: None, chord_hz: [None; _], voices_hz: [None; _], struck: None }
    }
}

/// A model that is ready to play, or nothing.
type Arrival = Option<(Model, Instrument)>;

struct Shared {
    runtime: Mutex<Runtime>,
    /// The newest for each place, so that they do not pile up while the engine rests.
    arrivals: Mutex<Vec<(usize, Arrival)>>,
    examples: Mutex<Arc<Examples>>,
    /// Whether those two hold something that the engine has not taken.
    has_arrivals: AtomicBool,
    has_new_examples: AtomicBool,
    /// Whoever reads or writes them takes them out meanwhile.
    #[expect(clippy::box_collection, reason = "a pointer can be swapped without a lock")]
    traces: AtomicCell<Option<Box<VecDeque<Trace>>>>,
    /// The traces for which sound under the gate is still to be tracked.
    under_gate: AtomicUsize,
}

// What the locks guard is only ever replaced whole.
impl std::panic::RefUnwindSafe for Shared {}

/// Changes a [`Shell`](crate::Shell)'s models, and watches it play. It locks
/// and allocates, so it is not for the audio callback.
#[derive(Clone)]
pub struct Remote(Arc<Shared>);

impl Remote {
    pub(crate) fn new(runtime: &Runtime) -> Self {
        Self(Arc::new(Shared {
            runtime: Mutex::new(runtime.clone()),
            arrivals: Mutex::default(),
            examples: Mutex::default(),
            has_arrivals: false.into(),
            has_new_examples: false.into(),
            traces: AtomicCell::new(Some(VecDeque::with_capacity(TRACES).into())),
            under_gate: AtomicUsize::new(0),
        }))
    }

    /// Loads `model` on this thread, or nothing, for the place that
    /// [`Controls::instrument`](crate::Controls::instrument) calls `place`. The
    /// engine cross-fades to it. After an error the place is as it was.
    pub fn load(&self, place: usize, model: Option<&Model>) -> Result<()> {
        if place >= PLACES {
            return Err(Error::model(&format!("for place {place}"), "there are only 256 places"));
        }
        let runtime = self.0.runtime.lock().clone();
        let instrument = model.map(|model| Instrument::new(&runtime, model)).transpose()?;
        let mut arrivals = self.0.arrivals.lock();
        arrivals.retain(|arrival| arrival.0 != place);
        arrivals.push((place, model.cloned().zip(instrument)));
        self.0.has_arrivals.store(true, Ordering::Release);
        Ok(())
    }

    /// Has the drums tell the input's hits by these, from the next hit on.
    pub fn teach(&self, examples: Examples) {
        *self.0.examples.lock() = Arc::new(examples);
        self.0.has_new_examples.store(true, Ordering::Release);
    }

    pub(super) fn has_new_examples(&self) -> bool {
        self.0.has_new_examples.load(Ordering::Acquire)
    }

    pub(super) fn examples(&self) -> Arc<Examples> {
        self.0.has_new_examples.store(false, Ordering::SeqCst);
        self.0.examples.lock().clone()
    }

    /// The traces since the last call, of two seconds at most.
    pub fn traces(&self) -> Vec<Trace> {
        let mut all = Vec::with_capacity(TRACES);
        loop {
            if let Some(mut traces) = self.0.traces.take() {
                all.extend(traces.drain(..));
                self.0.traces.store(Some(traces));
                return all;
            }
            std::thread::yield_now();
        }
    }

    /// For the next two seconds, has the traces track what is too quiet to play.
    pub fn listen_under_gate(&self) {
        self.0.under_gate.store(TRACES, Ordering::Relaxed);
    }

    pub(super) fn listens_under_gate(&self) -> bool {
        self.0.under_gate.load(Ordering::Relaxed) > 0
    }

    pub(super) fn set_runtime(&self, runtime: &Runtime) {
        *self.0.runtime.lock() = runtime.clone();
    }

    pub(super) fn has_arrivals(&self) -> bool {
        self.0.has_arrivals.load(Ordering::Acquire)
    }

    /// Never waits. What cannot be taken now is still there afterwards.
    pub(super) fn deliver(&self, mut take: impl FnMut(usize, Arrival)) {
        if let Some(mut arrivals) = self.0.arrivals.try_lock() {
            self.0.has_arrivals.store(false, Ordering::Release);
            arrivals.drain(..).for_each(|(place, arrival)| take(place, arrival));
        }
    }

    /// Never waits, and drops the trace instead. Crossbeam's queues would spin behind a reader that
    /// was interrupted, and a real-time thread might never let it go on.
    pub(super) fn report(&self, trace: Trace) {
        if self.listens_under_gate() {
            self.0.under_gate.fetch_sub(1, Ordering::Relaxed);
        }
        if let Some(mut traces) = self.0.traces.take() {
            if traces.len() == TRACES {
                traces.pop_front();
            }
            traces.push_back(trace);
            self.0.traces.store(Some(traces));
        }
    }
}
