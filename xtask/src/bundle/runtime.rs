//! ONNX Runtime's libraries for a platform, and those that they need.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::commands::{run, target};
use crate::files::copy;
use crate::packages::{self, Group, INTEL_MAC_RUNTIME, RUNTIME};
use crate::platform::{HOST, Platform};

/// Visual C++'s runtime, which Windows does not come with.
const VISUAL_C: &str = "vc14_runtime=14.51";
const VISUAL_C_FILES: [&str; 4] =
    ["msvcp140.dll", "msvcp140_1.dll", "vcruntime140.dll", "vcruntime140_1.dll"];

/// Signs the file at a path.
pub type Sign = fn(&Path) -> Result<()>;

#[derive(Default)]
pub struct Runtime {
    /// Each library, as (source path, name in a bundle).
    pub libraries: Vec<(PathBuf, String)>,
    pub notices: Vec<(PathBuf, &'static str)>,
}

impl Runtime {
    /// Fetches a platform's libraries. For this machine, that includes any installed WebGPU
    /// provider.
    pub fn fetch(platform: Platform) -> Result<Self> {
        let (mut runtime, package) = (Self::default(), wheel(platform)?);
        runtime.add(&package.join("capi"), "onnxruntime", platform)?;
        runtime.notices = vec![
            (package.join("LICENSE"), "ONNX-Runtime.txt"),
            (package.join("ThirdPartyNotices.txt"), "ONNX-Runtime-third-party.txt"),
        ];
        if platform == HOST && Group::WebGpu.is_installed() {
            runtime.add(
                &packages::folder("onnxruntime_ep_webgpu")?,
                "onnxruntime_providers_webgpu",
                platform,
            )?;
            let licences =
                packages::folder("onnxruntime_ep_webgpu-0.4.0.dist-info")?.join("licenses");
            runtime
                .notices
                .push((licences.join("ThirdPartyNotices.txt"), "WebGPU-provider-third-party.txt"));
        }
        Ok(runtime)
    }

    /// Fetches this machine's libraries, and copies them beside the binaries of `cargo run`, `test`
    /// and `bench`.
    pub fn set_up() -> Result<Self> {
        let runtime = Self::fetch(HOST)?;
        for folder in ["debug", "debug/deps", "release", "release/deps"] {
            runtime.place(&target(folder))?;
        }
        Ok(runtime)
    }

    /// Adds Visual C++'s runtime, for an archive that goes to another Windows machine.
    pub fn add_visual_c(&mut self, platform: Platform) -> Result<()> {
        let folder = target("foreign").join(format!("{VISUAL_C}-{}", platform.arch));
        if !folder.join(VISUAL_C_FILES[0]).is_file() {
            let system = if platform.arch == "x86_64" { "win-64" } else { "win-arm64" };
            let mut create = Command::new("micromamba");
            create.args([
                "create",
                "--yes",
                "--quiet",
                "--no-deps",
                "--override-channels",
                "--channel=conda-forge",
            ]);
            create.args(["--platform", system, VISUAL_C, "--prefix"]).arg(&folder);
            run(create.env("MAMBA_ROOT_PREFIX", target("foreign/mamba"))).context(
                "Visual C++'s runtime comes from conda-forge, so micromamba has to be on PATH",
            )?;
        }
        self.libraries.extend(VISUAL_C_FILES.map(|name| (folder.join(name), name.into())));
        let records = fs::read_dir(folder.join("conda-meta"))?.flatten();
        let record = records
            .flat_map(|entry| fs::read(entry.path()))
            .find_map(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).ok());
        let package = record.as_ref().and_then(|record| record["extracted_package_dir"].as_str());
        let licence = Path::new(package.context("micromamba left no record of it")?)
            .join("info/licenses/LICENSE.TXT");
        self.notices.push((licence, "Visual-C++-runtime.txt"));
        Ok(())
    }

    fn add(&mut self, folder: &Path, name: &str, platform: Platform) -> Result<()> {
        let [prefix, suffix] = platform.library();
        let start = format!("{prefix}{name}.");
        let source = (fs::read_dir(folder)?.flatten())
            .find(|entry| entry.file_name().to_string_lossy().starts_with(&start))
            .with_context(|| format!("{} holds no shared library", folder.display()))?;
        self.libraries.push((source.path(), format!("{prefix}{name}{suffix}")));
        Ok(())
    }

    /// Copies the libraries, and their checksums, into `folder`.
    pub fn place(&self, folder: &Path) -> Result<()> {
        self.place_with(folder, folder, None)
    }

    /// Copies the libraries, and writes the checksums by which the engine verifies them. Signing
    /// changes a file, so it is done before the checksum.
    pub fn place_with(&self, folder: &Path, checksums: &Path, sign: Option<Sign>) -> Result<()> {
        for (source, name) in &self.libraries {
            let (path, mut bytes) = (folder.join(name), fs::read(source)?);
            if !fs::read(&path).is_ok_and(|there| there == bytes) {
                copy(source, &path)?;
            }
            if let Some(sign) = sign {
                sign(&path)?;
                bytes = fs::read(&path)?;
            }
            if name.contains("onnxruntime") {
                let checksum = format!("{:08x}\n", crc32fast::hash(&bytes));
                fs::create_dir_all(checksums)?;
                fs::write(checksums.join(name).with_added_extension("crc32"), checksum)?;
            }
        }
        Ok(())
    }
}

/// The folder of the platform's `onnxruntime` package.
fn wheel(platform: Platform) -> Result<PathBuf> {
    let (requirement, tag) = match (platform.os, platform.arch) {
        _ if platform == HOST => {
            packages::install(&[Group::Runtime])?;
            return packages::folder("onnxruntime");
        }
        ("windows", "x86_64") => (RUNTIME, "win_amd64".into()),
        ("windows", _) => (RUNTIME, "win_arm64".into()),
        ("macos", "x86_64") => (INTEL_MAC_RUNTIME, "macosx_13_0_x86_64".into()),
        ("macos", _) => (RUNTIME, "macosx_14_0_arm64".into()),
        (_, arch) => (RUNTIME, format!("manylinux_2_28_{arch}")),
    };
    let folder =
        target("foreign").join(format!("{}-{tag}", requirement.trim_start_matches("--no-deps ")));
    if !folder.join("onnxruntime").is_dir() {
        packages::install(&[])?;
        let mut pip = packages::python();
        pip.args(["-m", "pip", "install", "--quiet", "--no-compile", "--python-version=3.12"]);
        run(pip.args(requirement.split(' ')).args(["--platform", &tag, "--target"]).arg(&folder))?;
    }
    Ok(folder.join("onnxruntime"))
}
