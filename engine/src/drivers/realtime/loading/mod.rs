//! Builds and frees assets away from the real-time threads.
//!
//! ```text
//! Remote --- channel: models, takes, ... -> Loader --- ring: assets ---> Installer, in the runner
//!                                             ^--- ring: requests, and assets to free ---'
//! ```

mod factory;
mod installer;
mod loader;
mod messages;
mod remote;

use std::sync::{Arc, mpsc};

pub(super) use factory::Factory;
pub(super) use installer::Installer;
pub(super) use loader::Loader;
use messages::Shared;
pub use remote::Remote;
use rtrb::RingBuffer;

use super::status::Status;

/// The assets that can wait in the ring. While the engine rests, the loader keeps any further ones.
const DELIVERIES: usize = 8;
/// Each delivery sends one message back, and so does each instrument that it replaces.
const REQUESTS: usize = 4 * DELIVERIES;

/// Connects the three parties.
pub(super) fn connect(factory: Factory, status: &Arc<Status>) -> (Remote, Loader, Installer) {
    let shared = Arc::new(Shared::new(status.clone()));
    let (to_loader, requests) = RingBuffer::new(REQUESTS);
    let (to_installer, deliveries) = RingBuffer::new(DELIVERIES);
    let (jobs_in, jobs) = mpsc::channel();
    let remote = Remote::new(jobs_in, shared.clone(), factory.monitor.clone());
    let loader = Loader::new(factory, jobs, requests, to_installer, shared.clone());
    (remote, loader, Installer::new(to_loader, deliveries, shared))
}
