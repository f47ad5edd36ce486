//! What passes to and from the loader.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, mpsc};

use crate::backend::Backend;
use crate::controls::{Examples, Mode, Samples};
use crate::drivers::realtime::handover::Signal;
use crate::drivers::realtime::status::Status;
use crate::engines::pitched::Selection;
use crate::engines::{Asset, Missing};
use crate::error::Result;
use crate::files::model::Model;
use crate::playing::take::{Audition, Take};
use crate::sound::instrument::Instrument;

/// From a thread that may block.
pub(super) enum Job {
    Model { slot: usize, model: Option<Box<Model>>, reply: mpsc::Sender<Result<()>> },
    Examples(Box<Examples>),
    Samples(Box<Samples>),
    Take(Arc<Take>, Option<Audition>),
}

/// From the thread that holds the runner.
pub(super) enum Request {
    Load(Missing),
    /// A new engine on this back end, ready to play this selection in this mode.
    Engine(Backend, Selection, Mode),
    FreeAsset(Asset),
    FreeInstrument(Instrument),
}

pub(super) struct Delivery {
    pub asset: Asset,
    /// Whether it answers a [`Request`], and not a [`Job`].
    pub is_requested: bool,
}

pub(super) struct Shared {
    /// Wakes the loader.
    pub signal: Arc<Signal>,
    /// The jobs whose assets are not in the ring yet. A bounce waits until there are none.
    pub pending_jobs: AtomicUsize,
    pub status: Arc<Status>,
}

impl Shared {
    pub fn new(status: Arc<Status>) -> Self {
        Self { signal: Arc::default(), pending_jobs: AtomicUsize::new(0), status }
    }
}
