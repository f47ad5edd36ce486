//! ONNX Runtime's libraries for a platform, and those that they need.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::commands::{run, target};
use crate::files::copy;
use crate::packages::{self, Group, INTEL_MAC_RUNTIME, RUNTIME, WEBGPU};
use crate::platform::{HOST, Platform};

/// The shader compiler that WebGPU loads on Windows.
const SHADER_COMPILER: [&str; 2] = ["dxcompiler", "dxil"];

/// Signs the file at a path.
pub type Sign = fn(&Path) -> Result<()>;

#[derive(Default)]
pub struct Runtime {
    /// Each library, as (source path, name in a bundle).
    pub libraries: Vec<(PathBuf, String)>,
    pub notices: Vec<(PathBuf, &'static str)>,
}

impl Runtime {
    /// Fetches a platform's libraries: ONNX Runtime, and its WebGPU provider where there is one.
    pub fn fetch(platform: Platform) -> Result<Self> {
        let (mut runtime, site) = (Self::default(), wheel(platform, Group::Runtime)?);
        let package = site.join("onnxruntime");
        runtime.add(&package.join("capi"), "onnxruntime", platform)?;
        runtime.notices = vec![
            (package.join("LICENSE"), "ONNX-Runtime.txt"),
            (package.join("ThirdPartyNotices.txt"), "ONNX-Runtime-third-party.txt"),
        ];
        if is_intel_mac(platform) {
            return Ok(runtime);
        }
        let site = wheel(platform, Group::WebGpu)?;
        let compiler = SHADER_COMPILER.into_iter().filter(|_| platform.os == "windows");
        for name in ["onnxruntime_providers_webgpu"].into_iter().chain(compiler) {
            runtime.add(&site.join("onnxruntime_ep_webgpu"), name, platform)?;
        }
        let notices = "onnxruntime_ep_webgpu-0.4.0.dist-info/licenses/ThirdPartyNotices.txt";
        runtime.notices.push((site.join(notices), "WebGPU-provider-third-party.txt"));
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

fn is_intel_mac(platform: Platform) -> bool {
    (platform.os, platform.arch) == ("macos", "x86_64")
}

/// The folder in which the platform's wheel of the runtime or of the WebGPU provider is unpacked.
fn wheel(platform: Platform, group: Group) -> Result<PathBuf> {
    if platform == HOST {
        packages::install(&[group])?;
        return packages::folder("");
    }
    let requirement = match group {
        Group::WebGpu => WEBGPU,
        _ if is_intel_mac(platform) => INTEL_MAC_RUNTIME,
        _ => RUNTIME,
    };
    let tag = match (platform.os, platform.arch) {
        ("windows", "x86_64") => "win_amd64".into(),
        ("windows", _) => "win_arm64".into(),
        ("macos", "x86_64") => "macosx_13_0_x86_64".into(),
        ("macos", _) => "macosx_14_0_arm64".into(),
        (_, arch) => format!("manylinux_2_28_{arch}"),
    };
    let folder =
        target("foreign").join(format!("{}-{tag}", requirement.trim_start_matches("--no-deps ")));
    if !folder.is_dir() {
        packages::install(&[])?;
        let mut pip = packages::python();
        pip.args(["-m", "pip", "install", "--quiet", "--no-compile", "--python-version=3.12"]);
        run(pip.args(requirement.split(' ')).args(["--platform", &tag, "--target"]).arg(&folder))?;
    }
    Ok(folder)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bundle::windows::check_imports;
    use crate::platform::WINDOWS;

    #[test]
    fn windows_gets_webgpu_with_its_compiler_and_nothing_of_visual_c() {
        let folder = tempfile::tempdir().unwrap();
        let runtime = Runtime::fetch(WINDOWS).unwrap();
        assert_eq!(
            Vec::from_iter(runtime.libraries.iter().map(|library| &library.1)),
            ["onnxruntime.dll", "onnxruntime_providers_webgpu.dll", "dxcompiler.dll", "dxil.dll"]
        );
        runtime.place(folder.path()).unwrap();
        check_imports(folder.path()).unwrap();
        fs::copy(&runtime.libraries[0].0, folder.path().join("Timbrel.clap")).unwrap();
        assert!(check_imports(folder.path()).unwrap_err().to_string().contains("140"));
    }
}
