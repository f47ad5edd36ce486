//! Makes the archive that is released.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::runtime::Runtime;
use super::{bundle_for, notices, windows};
use crate::commands::{root, run, target};
use crate::files::copy;
use crate::packages::python;
use crate::platform::{HOST, Platform};

/// (shell, the file name under which it looks for a command's completions).
const SHELLS: [(&str, &str); 4] =
    [("bash", "NAME.bash"), ("zsh", "_NAME"), ("fish", "NAME.fish"), ("powershell", "NAME.ps1")];
/// The window is wide enough for xz to find the models that the command and the plugin both hold.
const XZ_OPTIONS: &str = "--threads=1 --lzma2=preset=1,dict=64MiB";

/// Bundles and packs, and gives the paths of the archive and of any trainer's, in target/package.
/// Both unpack to a folder of one name.
pub fn package(platform: Platform, runtime: Runtime, trainer: bool) -> Result<Vec<PathBuf>> {
    bundle_for(platform, &runtime, trainer)?;
    let name = format!("timbrel-{}-{}", env!("CARGO_PKG_VERSION"), platform.name());
    let (bundled, folder) = (platform.bundled(), target("package").join(&name));
    let crates = notices::of_crates(platform)?;
    let begin = |command: &str| -> Result<()> {
        let _ = fs::remove_dir_all(&folder);
        copy_matching(&bundled, &folder, |it| it == platform.program(command) || it == "notices")?;
        fs::write(folder.join("notices/Rust-crates.txt"), &crates)?;
        // Only a command can write its completions, so it has to run on this machine.
        if platform == HOST { add_completions(command, &bundled, &folder) } else { Ok(()) }
    };
    begin("timbrel")?;
    copy_matching(&bundled, &folder, |name| {
        name.starts_with("Timbrel") || runtime.libraries.iter().any(|it| name.starts_with(&it.1))
    })?;
    copy_matching(root(), &folder, |name| {
        ["README.md", "CONTRIBUTING.md", "LICENSE", "docs"].contains(&name)
    })?;
    for path in ["models/README.md", "assets/icon.svg"] {
        copy(&root().join(path), &folder.join(path))?;
    }
    match platform.os {
        "windows" => {
            windows::add_scripts(&folder).and_then(|()| windows::check_imports(&folder))?
        }
        "linux" => link_copies(&folder.join("Timbrel.vst3"), &folder)?,
        _ => {}
    }
    let mut archives = vec![pack(platform, &name, &name)?];
    if trainer {
        begin("timbrel-train")?;
        archives.push(pack(platform, &name, &name.replacen('-', "-train-", 1))?);
    }
    Ok(archives)
}

/// Packs and removes the folder `name` of target/package.
fn pack(platform: Platform, name: &str, archive: &str) -> Result<PathBuf> {
    let (mut command, arguments, ending) = match platform.os {
        "windows" => (python(), &["-m", "zipfile", "-c"][..], "zip"),
        "linux" => (Command::new("tar"), &["-cJf"][..], "tar.xz"),
        _ => (Command::new("tar"), &["-czf"][..], "tar.gz"),
    };
    let archive = target("package").join(format!("{archive}.{ending}"));
    command.env("XZ_OPT", XZ_OPTIONS).current_dir(target("package"));
    run(command.args(arguments).arg(&archive).arg(name))?;
    fs::remove_dir_all(target("package").join(name))?;
    Ok(archive)
}

/// Makes each file under `path` a hard link to any file in `originals` that has the same bytes.
fn link_copies(path: &Path, originals: &Path) -> Result<()> {
    if path.is_dir() {
        return fs::read_dir(path)?.try_for_each(|entry| link_copies(&entry?.path(), originals));
    }
    let bytes = fs::read(path)?;
    let is_twin = |other: &PathBuf| {
        other.metadata().is_ok_and(|it| it.len() == bytes.len() as u64)
            && fs::read(other).is_ok_and(|its| its == bytes)
    };
    if let Some(twin) = fs::read_dir(originals)?.flatten().map(|it| it.path()).find(is_twin) {
        fs::remove_file(path)?;
        fs::hard_link(twin, path)?;
    }
    Ok(())
}

fn add_completions(command: &str, bundled: &Path, folder: &Path) -> Result<()> {
    let folder = folder.join("completions");
    fs::create_dir(&folder)?;
    for (shell, file) in SHELLS {
        let file = fs::File::create(folder.join(file.replace("NAME", command)))?;
        run(Command::new(bundled.join(command)).args(["completions", shell]).stdout(file))?;
    }
    Ok(())
}

fn copy_matching(from: &Path, to: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<()> {
    let entries = fs::read_dir(from)?.flatten();
    let mut wanted = entries.filter(|entry| is_wanted(&entry.file_name().to_string_lossy()));
    wanted.try_for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())))
}
