//! Runs the GPU tests on SwiftShader, a Vulkan driver that needs no GPU.

use std::path::Path;

use anyhow::Result;

use crate::commands::{run, test_command};

/// Where browsers' packages keep it.
const DRIVER_FOLDERS: [&str; 4] = [
    "/usr/lib/chromium",
    "/usr/lib/chromium-browser",
    "/usr/lib64/chromium-browser",
    "/opt/google/chrome",
];

pub fn test(trainer: bool) -> Result<()> {
    let mut drivers = DRIVER_FOLDERS.iter().map(|f| Path::new(f).join("vk_swiftshader_icd.json"));
    let Some(driver) = drivers.find(|path| path.is_file()) else {
        eprintln!("The GPU tests did not run: they need SwiftShader (Debian: chromium-common)");
        return Ok(());
    };
    run(test_command(trainer)
        .args(["--", "--ignored", "gpu"])
        .env("VK_ICD_FILENAMES", driver)
        .env("ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER", "1"))
}
