//! Installs packages from PyPI into target/python, and finds their libraries.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::{run, target};

#[derive(Clone, Copy, Debug)]
pub enum Group {
    /// What playing needs. Only the wheel's shared library is used.
    Runtime,
    /// What the trainer needs.
    Torch,
    /// What the tests, the linters and the CREPE conversion need.
    Checks,
}

impl Group {
    /// The arguments of each `pip install`.
    fn requirements(self) -> &'static [&'static str] {
        match self {
            Self::Runtime => &["--no-deps onnxruntime==1.32.0"],
            Self::Torch => &["torch==2.15.0"],
            Self::Checks => &[
                "numpy==2.4.6 onnx==1.24.0 pedalboard==0.9.26 ruff==0.17.8 mypy==2.5.0",
                "--no-deps torchcrepe==0.0.24",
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
        let stamp = target("python").join(format!("{group:?}.installed"));
        let wanted = group.requirements().join("\n");
        if fs::read_to_string(&stamp).ok().as_ref() != Some(&wanted) {
            for arguments in group.requirements() {
                eprintln!("Installing {}", arguments.trim_start_matches("--no-deps "));
                run(python().args(["-m", "pip", "install", "--quiet"]).args(arguments.split(' ')))?;
            }
            fs::write(stamp, wanted)?;
        }
        match group {
            // Beside the programs that `cargo run`, `test` and `bench` build.
            Group::Runtime => ["debug", "debug/deps", "release", "release/deps"]
                .into_iter()
                .try_for_each(|folder| place_runtime(&target(folder)))?,
            Group::Torch => link_libtorch()?,
            Group::Checks => {}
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

/// Puts ONNX Runtime where the engine looks for it, with the checksum by which
/// the engine knows that it is whole.
pub fn place_runtime(to: &Path) -> Result<()> {
    let prefix = format!("{DLL_PREFIX}onnxruntime.");
    let source = fs::read_dir(folder("onnxruntime")?.join("capi"))?
        .flatten()
        .find(|entry| entry.file_name().to_string_lossy().starts_with(&prefix))
        .context("the onnxruntime package holds no shared library")?;
    let library = fs::read(source.path())?;
    let path = to.join(format!("{DLL_PREFIX}onnxruntime{DLL_SUFFIX}"));
    fs::create_dir_all(to)?;
    if fs::read(&path).ok().as_ref() != Some(&library) {
        crate::bundle::replace(&source.path(), &path)?;
    }
    let checksum = format!("{:08x}\n", crc32fast::hash(&library));
    Ok(fs::write(path.with_added_extension("crc32"), checksum)?)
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
