//! The flags that choose the tracker and the back end.

use timbrel_engine::{Backend, Latency, Runtime};

#[derive(Clone, Copy, clap::ValueEnum)]
enum LatencyChoice {
    /// CREPE, the more accurate
    Studio,
    /// What the plugin plays in its Live mode
    Live,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BackendChoice {
    /// Whichever keeps up best
    Auto,
    /// Timbrel's own SIMD kernels
    Native,
    /// ONNX Runtime on the CPU
    Onnx,
    /// ONNX Runtime on a GPU
    Gpu,
}

#[derive(clap::Args)]
pub struct Engine {
    /// How far the tracker looks ahead
    #[arg(long, default_value = "studio")]
    latency: LatencyChoice,
    /// What runs the networks
    #[arg(long, default_value = "auto")]
    backend: BackendChoice,
}

impl Engine {
    pub fn latency(&self) -> Latency {
        match self.latency {
            LatencyChoice::Studio => Latency::Studio,
            LatencyChoice::Live => Latency::Live,
        }
    }

    pub fn runtime(&self) -> timbrel_engine::Result<Runtime> {
        Runtime::new(match self.backend {
            BackendChoice::Auto => Backend::Auto,
            BackendChoice::Native => Backend::Native,
            BackendChoice::Onnx => Backend::Onnx,
            BackendChoice::Gpu => Backend::Gpu,
        })
    }
}
