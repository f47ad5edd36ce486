//! Reaches a running engine from threads that may block.

use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};

use super::messages::{Job, Shared};
use crate::controls::{Examples, Samples};
use crate::engines::monitor::{Monitor, Trace};
use crate::error::{Error, Result};
use crate::files::model::Model;
use crate::playing::SLOTS;
use crate::playing::take::{Audition, Take};

/// Changes a [`Shell`](crate::Shell)'s models, and watches it play. It blocks and allocates, so it
/// is not for the audio callback. Once the shell has been dropped, changes have no effect.
#[derive(Clone)]
pub struct Remote {
    jobs: mpsc::Sender<Job>,
    shared: Arc<Shared>,
    monitor: Arc<Monitor>,
}

impl Remote {
    pub(super) fn new(jobs: mpsc::Sender<Job>, shared: Arc<Shared>, monitor: Arc<Monitor>) -> Self {
        Self { jobs, shared, monitor }
    }

    /// Loads `model` into the slot that [`Controls::instrument`](crate::Controls::instrument) calls
    /// `slot`, or empties that slot, and returns when it is loaded. The engine cross-fades to it.
    /// After an error the slot is as it was.
    pub fn load(&self, slot: usize, model: Option<&Model>) -> Result<()> {
        if slot >= SLOTS {
            return Err(Error::model(
                &format!("for slot {slot}"),
                format!("there are only {SLOTS} slots"),
            ));
        }
        let (reply, outcome) = mpsc::channel();
        self.send(Job::Model { slot, model: model.cloned().map(Box::new), reply });
        outcome.recv().unwrap_or(Ok(()))
    }

    /// Has the drums recognise the input's hits by these examples, from the next hit on.
    pub fn teach(&self, examples: Examples) {
        self.send(Job::Examples(Box::new(examples)));
    }

    /// Has the drums play these in place of the kit's sounds.
    #[doc(hidden)]
    pub fn set_samples(&self, samples: Samples) {
        self.send(Job::Samples(Box::new(samples)));
    }

    /// Replaces the take, and sounds a note of it if `audition` is new.
    #[doc(hidden)]
    pub fn set_take(&self, take: Arc<Take>, audition: Option<Audition>) {
        self.send(Job::Take(take, audition));
    }

    fn send(&self, job: Job) {
        self.shared.pending_jobs.fetch_add(1, Ordering::AcqRel);
        // This fails only if the shell is gone.
        let _ = self.jobs.send(job);
        self.shared.signal.notify();
    }

    /// The traces since the last call, of two seconds at most.
    pub fn traces(&self) -> Vec<Trace> {
        self.monitor.traces()
    }

    /// For the next two seconds, has the traces track what is too quiet to play.
    pub fn listen_under_gate(&self) {
        self.monitor.listen_under_gate();
    }
}
