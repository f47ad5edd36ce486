//! Passes one value between the audio thread and the worker, and wakes threads, without locks.
//!
//! `protocol.rs` takes its atomics and threads from here. `engine/tests/handover.rs` compiles the
//! same file against loom's, which tries their interleavings.

mod protocol;

use std::sync::{Arc, atomic};
use std::thread;

pub(super) use protocol::{CallbackEnd, Signal, WorkerEnd, handover};
