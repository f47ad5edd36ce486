//! The NEON kernels, under QEMU.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use super::renders::render_as_linux;
use crate::bundle::runtime::Runtime;
use crate::commands::{run, target};
use crate::platform::{ARM_LINUX, need};

const QEMU: [&str; 3] = ["qemu-aarch64", "-cpu", "cortex-a72"];
const LIBRARIES: &str = "/usr/aarch64-linux-gnu/lib";
const PACKAGES: [&str; 3] = ["--release", "--package=timbrel", "--package=timbrel-engine"];

/// Makes the root that QEMU shows in place of this machine's files. It has a fake cpuinfo, as ONNX
/// Runtime crashes on an x86 one.
fn make_root() -> Result<PathBuf> {
    let root = target("qemu");
    fs::create_dir_all(root.join("proc"))?;
    run(Command::new("ln").args(["-sfn", LIBRARIES]).arg(root.join("lib")))?;
    let core = |n| {
        format!(
            "processor\t: {n}\nFeatures\t: fp asimd\nCPU implementer\t: 0x41\nCPU architecture: 8\n\
             CPU variant\t: 0x0\nCPU part\t: 0xd08\nCPU revision\t: 3\n\n"
        )
    };
    let cores = fs::read_to_string("/proc/cpuinfo")?.matches("processor\t").count();
    fs::write(root.join("proc/cpuinfo"), String::from_iter((0..cores).map(core)))?;
    Ok(root)
}

pub fn try_out() -> Result<()> {
    need(&[(QEMU[0], "qemu-user")])?;
    ensure!(
        Path::new(LIBRARIES).join("libstdc++.so.6").exists(),
        "ONNX Runtime needs C++'s library for ARM (Debian: libstdc++6-arm64-cross)"
    );
    let root = make_root()?;
    // Build the tests now too, or their shared dependencies would be built twice.
    run(ARM_LINUX.cargo("build")?.args(PACKAGES).args(["--bins", "--tests"]))?;
    render_as_linux("arm", || {
        let mut command = Command::new(QEMU[0]);
        command
            .args(&QEMU[1..])
            .arg(ARM_LINUX.built().join("timbrel"))
            .env("TIMBREL_SIMD", "neon")
            .env("QEMU_LD_PREFIX", &root);
        command
    })?;
    Runtime::fetch(ARM_LINUX)?.place(&ARM_LINUX.built().join("deps"))?;
    let mut tests = ARM_LINUX.cargo("test")?;
    tests
        .env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", QEMU.join(" "))
        .env("QEMU_LD_PREFIX", &root);
    run(tests.args(PACKAGES).args(["--lib", "backend::"]))
}
