//! Runs each test suite once.

use std::env::consts::OS;
use std::path::Path;

use anyhow::Result;

use crate::commands::{find, run, skipped, test_command, with_display};

/// Where browsers' packages keep SwiftShader, a Vulkan driver that needs no GPU.
const DRIVER_FOLDERS: [&str; 4] = [
    "/usr/lib/chromium",
    "/usr/lib/chromium-browser",
    "/usr/lib64/chromium-browser",
    "/opt/google/chrome",
];

pub fn test(trainer: bool) -> Result<()> {
    run(&mut test_command(trainer))?;
    gpu(trainer)?;
    window(trainer)
}

fn window(trainer: bool) -> Result<()> {
    if OS != "linux" || find("xvfb-run").is_none() {
        skipped("the window tests", "they need Linux and xvfb-run");
        return Ok(());
    }
    let mut tests = test_command(trainer);
    tests.args(["--test", "window", "--", "--ignored", "--test-threads=1"]);
    run(&mut with_display(tests))
}

fn gpu(trainer: bool) -> Result<()> {
    let mut drivers = DRIVER_FOLDERS.iter().map(|f| Path::new(f).join("vk_swiftshader_icd.json"));
    let Some(driver) = drivers.find(|path| path.is_file()) else {
        skipped("the GPU tests", "they need SwiftShader (Debian: chromium-common)");
        return Ok(());
    };
    run(test_command(trainer)
        .args(["--tests", "--", "--ignored", "gpu"])
        .env("VK_ICD_FILENAMES", driver)
        .env("ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER", "1"))
}
