//! Networks, on tensors that can record themselves as ONNX graphs.

mod autoregressive;
mod instrument;
mod layers;
mod parallel;
mod plane;
mod record;
mod signal;

pub use autoregressive::{Autoregressive, WaveNetSize};
pub use instrument::{
    Design, Exported, Inputs, MEMORY, Network, SCALE_HOPS, Size, TOP, Tints, scale_delay,
    scale_rate,
};
pub use layers::{Conv, delay, full_name};
pub use parallel::{Parallel, ParallelSize};
pub use plane::Plane;
pub use record::record;
pub use signal::Signal;
