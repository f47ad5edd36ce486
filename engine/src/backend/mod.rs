//! Runs ONNX graphs: with our own kernels, or through ONNX Runtime on the CPU or
//! a GPU.

mod batch;
mod gpu;
mod graph;
mod in_use;
mod library;
mod native;
mod network;
mod ports;
mod runtime;
mod session;
mod shape;
mod shared;
#[cfg(test)]
mod tests;

pub use gpu::gpu_adapters;
pub(crate) use graph::Graph;
pub(crate) use in_use::InUse;
pub use network::Network;
pub(crate) use ports::Ports;
pub use runtime::{Backend, Runtime};
#[cfg(test)]
pub(crate) use session::calls_during;

/// The cause of an error, to which the caller adds the model's name.
type Failure = Box<dyn std::error::Error>;
