//! What is known of the host: what it declares, and what the clock shows.

mod clock;
mod config;
mod pace;

pub(super) use clock::{SystemClock, WallClock};
pub use config::HostConfig;
pub(super) use pace::{HostState, Pace};
