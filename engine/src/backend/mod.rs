//! Runs ONNX graphs, through ONNX Runtime.

mod graph;
mod library;

pub(crate) use graph::{Graph, Port};
pub use library::Runtime;
