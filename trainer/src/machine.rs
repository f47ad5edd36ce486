//! Chooses and prepares the hardware.

use anyhow::{Result, ensure};
use clap::ValueEnum;
use tch::{Device, Kind};

#[derive(Clone, Copy, ValueEnum)]
pub enum DeviceChoice {
    Auto,
    Cpu,
    Cuda,
    Mps,
}

pub fn prepare(choice: DeviceChoice, threads: Option<u16>) -> Result<Device> {
    keep_freed_memory();
    if let Some(threads) = threads {
        tch::set_num_threads(threads.into());
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
    }
    let (cuda, mps) = (tch::Cuda::is_available(), tch::utils::has_mps());
    Ok(match choice {
        DeviceChoice::Auto if cuda => Device::Cuda(0),
        DeviceChoice::Auto if mps => Device::Mps,
        DeviceChoice::Auto | DeviceChoice::Cpu => Device::Cpu,
        DeviceChoice::Cuda => {
            ensure!(cuda, "no CUDA device was found; use --device cpu");
            Device::Cuda(0)
        }
        DeviceChoice::Mps => {
            ensure!(mps, "no Metal (MPS) device was found; use --device cpu");
            Device::Mps
        }
    })
}

/// The type in which 2D convolutions and large products run fastest.
pub fn fast_kind(device: Device) -> Kind {
    #[cfg(target_arch = "x86_64")]
    if device == Device::Cpu && is_x86_feature_detected!("avx512bf16") {
        return Kind::BFloat16;
    }
    if device.is_cuda() { Kind::BFloat16 } else { Kind::Float }
}

/// glibc hands every large tensor back to the system, and each step would then
/// spend much of its time faulting the same pages in again.
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes plain integers and only tunes the allocator.
    unsafe {
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, i32::MAX);
    }
}
