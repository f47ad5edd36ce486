//! Runs an engine for an audio callback: on a worker thread, or in the callback itself.

mod conceal;
mod doze;
mod host;
mod link;
mod pace;
mod patience;
mod runner;
mod shell;
mod status;
#[cfg(test)]
mod tests;
mod worker;

pub use host::HostConfig;
pub use shell::{Shell, shell_with_stock};
pub use status::Status;
