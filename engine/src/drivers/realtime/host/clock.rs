//! The driver's only source of time, so that tests can replace it.

use std::panic::RefUnwindSafe;
use std::time::{Duration, Instant};

pub(crate) trait WallClock: Send + Sync + RefUnwindSafe {
    /// The time since some fixed moment.
    fn now(&self) -> Duration;

    /// Lets other threads run for a moment, without sleeping.
    fn yield_now(&self);
}

pub(crate) struct SystemClock(Instant);

impl SystemClock {
    pub fn start() -> Self {
        Self(Instant::now())
    }
}

impl WallClock for SystemClock {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }

    fn yield_now(&self) {
        std::thread::yield_now();
    }
}
