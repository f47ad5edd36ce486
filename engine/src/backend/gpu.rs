//! ONNX Runtime's GPU providers.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

use ort::device::HardwareDevice;
use ort::environment::Environment;
use ort::ep::{CUDA, CoreML, DirectML, ExecutionProvider};
use ort::memory::{AllocationDevice, AllocatorType, DeviceType, MemoryInfo, MemoryType};
use ort::session::Session;
use ort::session::builder::SessionBuilder;
use parking_lot::{Mutex, MutexGuard};
use prost::Message;

use super::{Failure, library};
use crate::error::{Error, Result};
use crate::files::model::onnx::{Graph, Model, Node, OPSETS, Opset, ValueInfo};

const WEBGPU: &str = "WebGpuExecutionProvider";
const NO_DRIVER: &str = "the graphics adapter has no driver that it can use; install or update the \
                         driver, which on Linux has to include Vulkan";

static FOUND: Mutex<Option<Gpu>> = Mutex::new(None);

#[derive(Clone, Copy, Debug, Hash, PartialEq)]
#[allow(clippy::enum_variant_names, reason = "users read these names")]
pub(super) enum Gpu {
    Cuda,
    DirectMl,
    CoreMl,
    WebGpu,
}

impl Gpu {
    /// The first provider that starts. WebGPU is a separate library in ONNX Runtime's folder, and
    /// the others may be built into that. Core ML comes last, as it cannot run GatherElements.
    pub fn find() -> Result<Self> {
        let mut found = FOUND.lock();
        if let Some(gpu) = *found {
            return Ok(gpu);
        }
        let environment = library::load()?;
        let all = [
            (Self::Cuda, CUDA::is_available()),
            (Self::DirectMl, DirectML::is_available()),
            (Self::WebGpu, Ok(true)),
            (Self::CoreMl, CoreML::is_available()),
        ];
        let present = all.into_iter().filter(|(_, there)| matches!(there, Ok(true)));
        let start = |gpu: Self| gpu.start(&environment);
        Ok(*found.insert(first_to_start(present.map(|one| one.0), start)?))
    }

    /// Loads a graph of one operator, as a provider opens its device only for a session.
    fn start(self, environment: &Environment) -> std::result::Result<(), Failure> {
        if self == Self::WebGpu {
            load_webgpu(environment)?;
        }
        let graph = Graph {
            name: "trial".into(),
            node: vec![Node::new("Relu", &["x"], "y", Vec::new())],
            input: vec![ValueInfo::float("x", &[1])],
            output: vec![ValueInfo::float("y", &[1])],
            initializer: Vec::new(),
        };
        let opset_import = vec![Opset { version: *OPSETS.start() }];
        let model = Model { ir_version: 7, graph: Some(graph), opset_import, ..Model::default() };
        let mut builder = self.attach(environment, Session::builder(environment)?)?;
        builder.commit_from_memory(&model.encode_to_vec()).map(drop).map_err(|cause| {
            match cause.to_string().contains("Failed to get a WebGPU adapter") {
                true => NO_DRIVER.into(),
                false => cause.into(),
            }
        })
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

/// The error gives each provider's own reason.
fn first_to_start(
    providers: impl Iterator<Item = Gpu>,
    start: impl Fn(Gpu) -> std::result::Result<(), Failure>,
) -> Result<Gpu> {
    let mut reasons = Vec::new();
    for gpu in providers {
        match start(gpu) {
            Ok(()) => return Ok(gpu),
            Err(cause) => reasons.push(format!("{gpu:?}: {cause}")),
        }
    }
    Err(Error::Backend(format!("no GPU can be used. {}", reasons.join(". "))))
}

/// Each graphics adapter's maker and number, once a GPU back end has started.
pub fn gpu_adapters() -> Vec<String> {
    let Some(Ok(environment)) = FOUND.lock().map(|_| library::load()) else { return Vec::new() };
    let all = environment.devices().map(|device| device.hardware_device());
    let name = |it: HardwareDevice| format!("{} {:#06x}", it.vendor().unwrap_or("?"), it.id());
    all.filter(|device| device.ty() == DeviceType::GPU).map(name).collect()
}

fn is_webgpu(device: &ort::device::Device) -> bool {
    device.ep().is_ok_and(|name| name == WEBGPU)
}

fn load_webgpu(environment: &Environment) -> std::result::Result<(), Failure> {
    static REGISTERED: Mutex<bool> = Mutex::new(false);
    let mut registered = REGISTERED.lock();
    if !*registered {
        let name = format!("{DLL_PREFIX}onnxruntime_providers_webgpu{DLL_SUFFIX}");
        let path = library::locate().with_file_name(name);
        let shown = path.display();
        if !path.is_file() {
            return Err(format!(
                "there is no {shown}; copy it there from Timbrel's archive, if this system's has it"
            )
            .into());
        }
        library::check_intact(&path).map_err(|cause| format!("{shown} is damaged: {cause}"))?;
        let loaded = environment.register_ep_library("webgpu", &path);
        loaded.map_err(|cause| format!("{cause}{}", library::LOADING_ADVICE))?;
        *registered = true;
    }
    let found = environment.devices().any(|device| is_webgpu(&device));
    found.then_some(()).ok_or("it finds no graphics adapter".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_provider_that_starts_is_taken_and_each_that_fails_says_why() {
        let all = [Gpu::Cuda, Gpu::WebGpu, Gpu::CoreMl];
        let but_cuda = |gpu| if gpu == Gpu::Cuda { Err("no cuDNN".into()) } else { Ok(()) };
        assert_eq!(first_to_start(all.into_iter(), but_cuda).unwrap(), Gpu::WebGpu);
        let none = |gpu| but_cuda(gpu).and(Err("no adapter".into()));
        let error = first_to_start(all.into_iter().take(2), none).unwrap_err().to_string();
        assert_eq!(error, "no GPU can be used. Cuda: no cuDNN. WebGpu: no adapter");
    }
}
