//! Installs packages from PyPI into target/python, and finds their libraries.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::commands::{run, target};

pub const RUNTIME: &str = "--no-deps onnxruntime==1.32.0";
/// The last ONNX Runtime that was built for Intel Macs.
pub const INTEL_MAC_RUNTIME: &str = "--no-deps onnxruntime==1.23.2";
pub const WEBGPU: &str = "--no-deps onnxruntime-ep-webgpu==0.4.0";

#[derive(Clone, Copy, Debug)]
pub enum Group {
    /// ONNX Runtime's WebGPU provider. Only the wheel's shared library is used.
    WebGpu,
    /// ONNX Runtime. Only the wheel's shared library is used.
    Runtime,
    /// What the trainer needs.
    Torch,
    /// What the tests, the linters and the scripts in models/ need.
    Checks,
    /// The tracker that labels real playing for our chord tracker, which is also measured against it.
    BasicPitch,
}

impl Group {
    fn stamp(self) -> PathBuf {
        target("python").join(format!("{self:?}.installed"))
    }

    fn is_installed(self) -> bool {
        fs::read_to_string(self.stamp()).is_ok_and(|had| had == self.requirements().join("\n"))
    }

    /// The arguments of each `pip install`.
    fn requirements(self) -> &'static [&'static str] {
        match self {
            Self::Runtime if cfg!(all(target_os = "macos", target_arch = "x86_64")) => {
                &[INTEL_MAC_RUNTIME]
            }
            Self::Runtime => &[RUNTIME],
            Self::WebGpu => &[WEBGPU],
            Self::Torch => &["torch==2.15.0"],
            Self::Checks => &[
                "numpy==2.4.6 onnx==1.24.0 pedalboard==0.9.26 ruff==0.17.8 mypy==2.5.0",
                "numpy==2.4.6 librosa==0.11.0 mido==1.3.3 scipy==1.17.1 soundfile==0.14.0",
                "--no-deps torchcrepe==0.0.24",
            ],
            Self::BasicPitch => &[
                "numpy==2.4.6 mir_eval==0.8.2 pretty_midi==0.2.11.post0 resampy==0.4.3",
                "--no-deps basic-pitch==0.4.0",
            ],
        }
    }
}

pub fn python() -> Command {
    Command::new(target("python").join(if cfg!(windows) { "Scripts/python" } else { "bin/python" }))
}

pub fn install(groups: &[Group]) -> Result<()> {
    let has_pip = python().args(["-c", "import pip"]).output().is_ok_and(|o| o.status.success());
    if !has_pip {
        let system = if cfg!(windows) { "python" } else { "python3" };
        run(Command::new(system).args(["-m", "venv", "--clear"]).arg(target("python"))).context(
            "Python 3.11 or later is needed, with its venv module (Debian: python3-venv)",
        )?;
    }
    for &group in groups {
        if !group.is_installed() {
            for arguments in group.requirements() {
                eprintln!("Installing {}", arguments.trim_start_matches("--no-deps "));
                run(python()
                    .args(["-m", "pip", "install", "--quiet", "--no-compile"])
                    .args(arguments.split(' ')))?;
            }
            fs::write(group.stamp(), group.requirements().join("\n"))?;
        }
        if matches!(group, Group::Torch) {
            link_libtorch()?;
        }
    }
    Ok(())
}

/// An installed package's folder.
pub fn folder(package: &str) -> Result<PathBuf> {
    let ask = "import sysconfig; print(sysconfig.get_path('platlib'))";
    let site = python().args(["-X", "utf8", "-c", ask]).output()?.stdout;
    Ok(Path::new(String::from_utf8(site)?.trim_end()).join(package))
}

/// Gives the wheel's libtorch the fixed path that .cargo/config.toml names.
fn link_libtorch() -> Result<()> {
    #[cfg(unix)]
    use std::os::unix::fs::symlink;
    #[cfg(windows)]
    use std::os::windows::fs::symlink_dir as symlink;

    let (link, torch) = (target("libtorch"), folder("torch")?);
    if fs::read_link(&link).ok().as_ref() != Some(&torch) {
        let _ = fs::remove_file(&link);
        symlink(&torch, &link).with_context(|| format!("cannot link {}", link.display()))?;
    }
    Ok(())
}
