//! The flag that chooses the back end.

use timbrel_engine::{Backend, Runtime};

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
pub struct BackendFlag {
    /// What runs the networks
    #[arg(long, default_value = "auto", help_heading = "Setup")]
    backend: BackendChoice,
}

impl BackendFlag {
    pub fn runtime(&self) -> timbrel_engine::Result<Runtime> {
        Runtime::new(match self.backend {
            BackendChoice::Auto => Backend::Auto,
            BackendChoice::Native => Backend::Native,
            BackendChoice::Onnx => Backend::Onnx,
            BackendChoice::Gpu => Backend::Gpu,
        })
    }
}
