//! ONNX Runtime's GPU providers.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

use ort::environment::Environment;
use ort::ep::{CUDA, CoreML, DirectML, ExecutionProvider};
use ort::memory::{AllocationDevice, AllocatorType, MemoryInfo, MemoryType};
use ort::session::Session;
use ort::session::builder::SessionBuilder;
use parking_lot::{Mutex, MutexGuard};

use super::{Failure, library};
use crate::error::{Error, Result};

const WEBGPU: &str = "WebGpuExecutionProvider";

#[derive(Clone, Copy, Debug, Hash, PartialEq)]
#[allow(clippy::enum_variant_names, reason = "users read these names")]
pub(super) enum Gpu {
    Cuda,
    DirectMl,
    CoreMl,
    WebGpu,
}

impl Gpu {
    /// The first provider that is built into ONNX Runtime and starts, or else WebGPU, which is a
    /// separate library in the same folder.
    pub fn find() -> Result<Self> {
        static FOUND: Mutex<Option<Gpu>> = Mutex::new(None);
        let mut found = FOUND.lock();
        if let Some(gpu) = *found {
            return Ok(gpu);
        }
        let environment = library::load()?;
        let starts = |gpu: Self| {
            Session::builder(&environment).is_ok_and(|b| gpu.attach(&environment, b).is_ok())
        };
        let built_in = [
            (Self::Cuda, CUDA::is_available()),
            (Self::DirectMl, DirectML::is_available()),
            (Self::CoreMl, CoreML::is_available()),
        ];
        let mut present = built_in.into_iter().filter(|(_, there)| matches!(there, Ok(true)));
        let gpu = match present.find(|&(gpu, _)| starts(gpu)) {
            Some((gpu, _)) => gpu,
            None => load_webgpu(&environment)
                .map_err(|cause| Error::Backend(format!("no GPU can be used: {cause}")))?,
        };
        Ok(*found.insert(gpu))
    }

    pub fn attach(
        self,
        environment: &Environment,
        builder: SessionBuilder,
    ) -> std::result::Result<SessionBuilder, Failure> {
        let (builder, provider) = match self {
            Self::Cuda => (builder, CUDA::default().build()),
            Self::DirectMl => (builder.with_memory_pattern(false)?, DirectML::default().build()),
            Self::CoreMl => (builder, CoreML::default().build()),
            Self::WebGpu => {
                // WebGPU has every operator that we use. An operator that fell back to the CPU
                // would copy the state there and back, so falling back is an error.
                let device = environment.devices().find(is_webgpu);
                return Ok(builder.with_devices(device, None)?.with_disable_cpu_fallback()?);
            }
        };
        Ok(builder.with_execution_providers([provider.error_on_failure()])?)
    }

    /// The device memory that holds the state between runs. `None` for Core ML, which shares the
    /// CPU's memory.
    pub fn memory(self) -> ort::Result<Option<MemoryInfo<'static>>> {
        let device = match self {
            Self::Cuda => AllocationDevice::CUDA,
            Self::DirectMl => AllocationDevice::DIRECTML,
            Self::WebGpu => AllocationDevice::WEBGPU_BUFFER,
            Self::CoreMl => return Ok(None),
        };
        MemoryInfo::new(device, 0, AllocatorType::Device, MemoryType::Default).map(Some)
    }

    /// Locks the GPU. All sessions share one device, which only one thread may use at a time.
    pub fn take_turn(self) -> MutexGuard<'static, ()> {
        static DEVICE: Mutex<()> = Mutex::new(());
        DEVICE.lock()
    }
}

fn is_webgpu(device: &ort::device::Device) -> bool {
    device.ep().is_ok_and(|name| name == WEBGPU)
}

fn load_webgpu(environment: &Environment) -> std::result::Result<Gpu, Failure> {
    static REGISTERED: Mutex<bool> = Mutex::new(false);
    let mut registered = REGISTERED.lock();
    if !*registered {
        let name = format!("{DLL_PREFIX}onnxruntime_providers_webgpu{DLL_SUFFIX}");
        let path = library::locate().with_file_name(name);
        let shown = path.display();
        if !path.is_file() {
            return Err(format!("there is no {shown}; `cargo xtask gpu` installs it").into());
        }
        library::check_intact(&path).map_err(|cause| format!("{shown} is damaged: {cause}"))?;
        environment.register_ep_library("webgpu", &path)?;
        *registered = true;
    }
    let found = environment.devices().any(|device| is_webgpu(&device));
    found.then_some(Gpu::WebGpu).ok_or("WebGPU finds no graphics adapter".into())
}
