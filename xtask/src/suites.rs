//! Runs each test suite once.

use std::env::consts::OS;
use std::path::Path;
use std::process::Output;

use anyhow::{Result, anyhow};

use crate::commands::{find, in_idle_time, run, skipped, test_command, with_display};

/// Where browsers' packages keep SwiftShader, a Vulkan driver that needs no GPU.
const DRIVER_FOLDERS: [&str; 4] = [
    "/usr/lib/chromium",
    "/usr/lib/chromium-browser",
    "/usr/lib64/chromium-browser",
    "/opt/google/chrome",
];

pub fn test(trainer: bool) -> Result<()> {
    // Many suites leave a core idle, so those that need a GPU or a screen run beside the rest.
    let (most, beside) = std::thread::scope(|scope| {
        let beside = scope.spawn(|| [window(trainer), gpu(trainer)]);
        (run(&mut test_command(trainer)), beside.join())
    });
    let mut result = most;
    for output in beside.map_err(|_| anyhow!("a thread of the test run failed"))? {
        let Some(Output { status, stdout, stderr }) = output? else { continue };
        eprint!("{}{}", String::from_utf8_lossy(&stderr), String::from_utf8_lossy(&stdout));
        if !status.success() {
            result = Err(anyhow!("the window's or the GPU's tests failed ({status})"));
        }
    }
    result
}

/// `None` if they are skipped.
fn window(trainer: bool) -> Result<Option<Output>> {
    if OS != "linux" || find("xvfb-run").is_none() {
        skipped("the window tests", "they need Linux and xvfb-run");
        return Ok(None);
    }
    let mut tests = test_command(trainer);
    tests.args(["--test", "window", "--", "--ignored", "--test-threads=1"]);
    Ok(Some(with_display(tests).output()?))
}

/// `None` if they are skipped.
fn gpu(trainer: bool) -> Result<Option<Output>> {
    let mut drivers = DRIVER_FOLDERS.iter().map(|f| Path::new(f).join("vk_swiftshader_icd.json"));
    let Some(driver) = drivers.find(|path| path.is_file()) else {
        skipped("the GPU tests", "they need SwiftShader (Debian: chromium-common)");
        return Ok(None);
    };
    let mut tests = test_command(trainer);
    tests.args(["--tests", "--", "--ignored", "gpu"]).env("VK_ICD_FILENAMES", driver);
    tests.env("ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER", "1");
    Ok(Some(in_idle_time(tests).output()?))
}
