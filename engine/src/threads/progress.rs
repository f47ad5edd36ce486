//! A render's progress and cancellation.

use crossbeam::atomic::AtomicCell;

use crate::error::{Error, Result};

const WHOLE: f64 = (1u64 << 40) as f64;

/// Shared between a render and the thread that watches it.
#[derive(Default)]
pub struct Progress {
    done: AtomicCell<u64>,
    cancelled: AtomicCell<bool>,
}

impl Progress {
    /// The share of the work that is done, from 0 to 1.
    pub fn share(&self) -> f32 {
        (self.done.load() as f64 / WHOLE).min(1.0) as f32
    }

    /// Makes the render end soon with [`Error::Cancelled`], and write nothing.
    pub fn cancel(&self) {
        self.cancelled.store(true);
    }

    pub(crate) fn whole(&self) -> Part<'_> {
        Part { progress: self, share: 1.0 }
    }
}

/// Sets the progress of work other than a render, such as a fit. Returns false if the work was
/// cancelled.
pub fn advance(progress: &Progress, share: f32) -> bool {
    progress.done.store((f64::from(share) * WHOLE) as u64);
    !progress.cancelled.load()
}

/// A share of the work.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    progress: &'a Progress,
    share: f64,
}

impl Part<'_> {
    pub fn times(self, share: f64) -> Self {
        Self { share: self.share * share, ..self }
    }

    /// One of `count` equal parts.
    pub fn over(self, count: usize) -> Self {
        self.times(1.0 / count.max(1) as f64)
    }

    /// Counts this part as done, and fails if the render was cancelled.
    pub fn done(self) -> Result<()> {
        self.progress.done.fetch_add((self.share * WHOLE) as u64);
        if self.progress.cancelled.load() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
