//! How the engine is doing, for the threads that show it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use timbrel_engine::{Backend, Status};

type Engine = Option<Result<Arc<Status>, String>>;

/// The running engine's status, or why it did not start. The audio thread never
/// touches it.
#[derive(Clone, Default)]
pub struct Health(Arc<Mutex<Engine>>);

impl Health {
    pub fn set(&self, engine: Engine) {
        *self.lock() = engine;
    }

    pub fn status(&self) -> Option<Arc<Status>> {
        self.lock().clone()?.ok()
    }

    /// Why the plugin cannot play, if it cannot.
    pub fn fault(&self) -> Option<String> {
        match self.lock().as_ref()? {
            Ok(status) => status.failure().map(str::to_owned),
            Err(cause) => Some(cause.clone()),
        }
    }

    /// What runs the networks, if `asked` is what the engine was asked for.
    pub fn running(&self, asked: Backend) -> Option<String> {
        self.status().filter(|status| status.asked_for() == asked).map(|status| status.backend())
    }

    fn lock(&self) -> MutexGuard<'_, Engine> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
