//! Runs an engine for a host's audio callback.
//!
//! # Thread model
//!
//! | Thread | Priority | Its type | What it does |
//! |---|---|---|---|
//! | The host's audio thread | Real-time | [`Shell`] | Queues samples, controls and MIDI, collects frames, and mixes in the dry signal. It never allocates, frees, locks or sleeps |
//! | The worker | Real-time, if granted | `Worker` | Computes the queued samples between callbacks |
//! | The loader | Normal | `Loader` | Builds and frees instruments, kits, drum examples and whole engines |
//! | Any other | | [`Remote`], [`Status`] | Asks the loader for models, and watches the engine. It may block |
//!
//! **Processing.** The engine and its ends of all rings form one `Runner`, which one thread holds
//! at a time. It passes between the audio thread and the worker through an atomic pointer, in
//! `handover`. A callback that needs a frame which has not been computed takes the runner and
//! computes it. If the worker holds the runner, it releases it after the current sample. With
//! Direct on, and in a bounce, the worker is never woken. ONNX Runtime allocates and locks, so while
//! it runs any network, only the worker computes.
//!
//! **Loading.** The thread that holds the runner sends the loader a request through one ring, and
//! receives the finished asset through another. Installing an asset only swaps pointers, and what it
//! replaced goes back to the loader to be freed. The hand-over knows nothing of this.
//!
//! **Waiting.** `host::pace` decides whether the host is playing in real time, bouncing, or not yet known.
//! Only a bounce waits for the loader, or without limit for the worker. Otherwise the previous
//! instrument plays until the next one arrives, and a frame that is late is dropped.

mod conceal;
mod handover;
mod host;
mod link;
mod loading;
mod runner;
mod shell;
mod silence;
mod status;
#[cfg(test)]
mod tests;
mod threads;
mod waiting;

pub use host::HostConfig;
pub use loading::Remote;
pub use shell::{Shell, shell_for_keys, shell_with_built_ins};
pub use status::Status;
