//! Runs an engine on a worker thread, for an audio callback.

mod conceal;
mod doze;
mod host;
mod link;
mod pace;
mod shell;
mod status;
#[cfg(test)]
mod tests;
mod worker;

pub use host::HostConfig;
pub use shell::{Shell, shell_with_stock};
pub use status::Status;
