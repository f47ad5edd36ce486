//! Reaches a running engine from threads that may wait.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::Frame;
use super::ensemble::{Ensemble, Part};
use crate::model::Model;
use crate::threads::lock;
use crate::{Error, Result, Runtime};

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
}

struct Shared {
    runtime: Mutex<Runtime>,
    arrivals: Mutex<Vec<(usize, Option<Part>)>>,
    has_arrivals: AtomicBool,
    traces: Mutex<VecDeque<Trace>>,
    /// The traces for which sound under the gate is still to be tracked.
    under_gate: AtomicUsize,
}

/// Changes a [`Shell`](crate::Shell)'s models, and watches it play. It locks
/// and allocates, so it is not for the audio callback.
#[derive(Clone)]
pub struct Remote(Arc<Shared>);

impl Remote {
    pub(crate) fn new(runtime: &Runtime) -> Self {
        Self(Arc::new(Shared {
            runtime: Mutex::new(runtime.clone()),
            arrivals: Mutex::default(),
            has_arrivals: AtomicBool::new(false),
            traces: Mutex::new(VecDeque::with_capacity(TRACES)),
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
        let runtime = lock(&self.0.runtime).clone();
        let part = model.map(|model| Part::new(&runtime, model)).transpose()?;
        let mut arrivals = lock(&self.0.arrivals);
        arrivals.retain(|arrival| arrival.0 != place);
        arrivals.push((place, part));
        self.0.has_arrivals.store(true, Ordering::Release);
        Ok(())
    }

    /// The traces since the last call, of two seconds at most.
    pub fn traces(&self) -> Vec<Trace> {
        lock(&self.0.traces).drain(..).collect()
    }

    /// For the next two seconds, has the traces track what is too quiet to play.
    pub fn listen_under_gate(&self) {
        self.0.under_gate.store(TRACES, Ordering::Relaxed);
    }

    pub(super) fn listens_under_gate(&self) -> bool {
        self.0.under_gate.load(Ordering::Relaxed) > 0
    }

    pub(super) fn set_runtime(&self, runtime: &Runtime) {
        *lock(&self.0.runtime) = runtime.clone();
    }

    /// Never waits. What cannot be taken now is taken with the next frame.
    pub(super) fn deliver(&self, ensemble: &mut Ensemble) {
        if self.0.has_arrivals.load(Ordering::Acquire)
            && let Ok(mut arrivals) = self.0.arrivals.try_lock()
        {
            arrivals.drain(..).for_each(|(place, part)| ensemble.replace(place, part));
            self.0.has_arrivals.store(false, Ordering::Release);
        }
    }

    /// Never waits, and drops the trace instead.
    pub(super) fn report(&self, trace: Trace) {
        if self.listens_under_gate() {
            self.0.under_gate.fetch_sub(1, Ordering::Relaxed);
        }
        if let Ok(mut traces) = self.0.traces.try_lock() {
            if traces.len() == TRACES {
                traces.pop_front();
            }
            traces.push_back(trace);
        }
    }
}
