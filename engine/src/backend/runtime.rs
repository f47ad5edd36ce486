//! The choice of what runs the networks.

use super::gpu::Gpu;
use super::library;
use super::native::Isa;
use crate::error::{Error, Result};

const ISA_VARIABLE: &str = "TIMBREL_SIMD";

/// What runs the networks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// For each network, whichever keeps up best.
    #[default]
    Auto,
    /// Timbrel's own SIMD kernels. They need no library.
    Native,
    /// ONNX Runtime on the CPU.
    Onnx,
    /// ONNX Runtime on a GPU.
    Gpu,
}

/// A back end that is ready for use.
#[derive(Clone)]
pub struct Runtime {
    pub(crate) backend: Backend,
    /// Whether to fall back to [`Backend::Auto`] for a graph that `backend` cannot run.
    pub(super) falls_back: bool,
    /// Whether the input is known ahead of its time, so that a GPU can run it in long batches.
    pub(super) plans_ahead: bool,
    /// Whether several streams of the graph will run side by side, so that a GPU can batch them.
    pub(super) has_voices: bool,
    /// Whether the CPU stands in for the GPU, which makes tests of batches quick.
    #[cfg(test)]
    pub(super) mocks_a_gpu: bool,
}

impl Runtime {
    /// Fails if this machine does not have `backend`.
    ///
    /// ONNX Runtime is the library that `TIMBREL_ONNXRUNTIME` names, or else the
    /// one beside this program or plugin. It stays loaded for the process's life.
    pub fn new(backend: Backend) -> Result<Self> {
        match backend {
            Backend::Auto | Backend::Native => drop(isa()?),
            Backend::Onnx => drop(library::load()?),
            Backend::Gpu => drop(Gpu::find()?),
        }
        Ok(Self { falls_back: false, ..Self::preferring(backend) })
    }

    /// ONNX Runtime on the CPU.
    pub fn load() -> Result<Self> {
        Self::new(Backend::Onnx)
    }

    /// Uses `backend` where it works, and otherwise [`Backend::Auto`]. After a fallback, the
    /// reported name of the back end includes the reason.
    pub fn preferring(backend: Backend) -> Self {
        Self {
            backend,
            falls_back: true,
            plans_ahead: false,
            has_voices: false,
            #[cfg(test)]
            mocks_a_gpu: false,
        }
    }

    /// The same back end, for the networks of a file's render.
    pub(crate) fn planning_ahead(&self) -> Self {
        Self { plans_ahead: true, ..*self }
    }

    /// The same back end, for a network that has a stream for each voice.
    pub(crate) fn with_voices(&self) -> Self {
        Self { has_voices: true, ..*self }
    }

    /// ONNX Runtime on the CPU, which runs graphs as a GPU would.
    #[cfg(test)]
    pub(crate) fn mock_gpu() -> Self {
        Self { falls_back: false, mocks_a_gpu: true, ..Self::preferring(Backend::Gpu) }
    }

    pub(super) fn gpu(&self) -> Result<Option<Gpu>> {
        #[cfg(test)]
        if self.mocks_a_gpu {
            return Ok(None);
        }
        Gpu::find().map(Some)
    }
}

/// The fastest instruction set, unless the user names another.
pub(super) fn isa() -> Result<Isa> {
    let available = Isa::available();
    let Some(name) = std::env::var_os(ISA_VARIABLE).filter(|name| !name.is_empty()) else {
        return Ok(available[0]);
    };
    available.iter().copied().find(|isa| name.eq_ignore_ascii_case(isa.name())).ok_or_else(|| {
        let names: Vec<_> = available.iter().map(|isa| isa.name()).collect();
        let names = names.join(", ");
        Error::Backend(format!("{ISA_VARIABLE} is {name:?}, but this processor runs {names}"))
    })
}
