//! Makes many runs of a graph in one call to ONNX Runtime, as a GPU needs.
//!
//! The graph is rewritten at load, so that each of its tensors has a row for each run. A call's
//! rows may belong to several streams, and follow each other within a stream.

mod batcher;
mod rewrite;
mod stream;
#[cfg(test)]
mod tests;

pub(super) use stream::BatchedStream;
