//! Makes the archive that is released.

use std::env::consts::{ARCH, DLL_PREFIX, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::notices;
use crate::commands::{root, run, target};
use crate::files::copy;

/// Each shell, with the name under which it looks for a command's completions.
const SHELLS: [(&str, &str); 4] =
    [("bash", "NAME.bash"), ("zsh", "_NAME"), ("fish", "NAME.fish"), ("powershell", "NAME.ps1")];

/// Packs what has been bundled, and gives the archive's path, in target/package.
pub fn package(trainer: bool) -> Result<PathBuf> {
    let name = format!("timbrel-{}-{OS}-{ARCH}", env!("CARGO_PKG_VERSION"));
    let (bundled, folder) = (target("bundled"), target("package").join(&name));
    let _ = fs::remove_dir_all(target("package"));
    let commands = &["timbrel", "timbrel-train"][..1 + usize::from(trainer)];
    let runtime = format!("{DLL_PREFIX}onnxruntime");
    copy_matching(&bundled, &folder, |name| {
        let is_command = commands.iter().any(|command| name == format!("{command}{EXE_SUFFIX}"));
        is_command
            || name.starts_with(&runtime)
            || name.starts_with("Timbrel.")
            || name == "notices"
    })?;
    copy_matching(root(), &folder, |name| {
        ["README.md", "CONTRIBUTING.md", "LICENSE", "docs"].contains(&name)
    })?;
    copy_matching(&root().join("models"), &folder.join("models"), |name| {
        name.ends_with(".timbrel") || name == "README.md"
    })?;
    copy(&root().join("assets/icon.svg"), &folder.join("assets/icon.svg"))?;
    fs::write(folder.join("notices/Rust-crates.txt"), notices::of_crates()?)?;
    fs::create_dir(folder.join("completions"))?;
    for (command, (shell, file)) in
        commands.iter().flat_map(|command| SHELLS.map(|shell| (command, shell)))
    {
        let file =
            fs::File::create(folder.join("completions").join(file.replace("NAME", command)))?;
        run(Command::new(bundled.join(command)).args(["completions", shell]).stdout(file))?;
    }

    // Every system has a tar, and -a chooses by the extension.
    let archive = format!("{name}.{}", if OS == "windows" { "zip" } else { "tar.gz" });
    run(Command::new("tar")
        .current_dir(target("package"))
        .args(["-a", "-c", "-f", &archive, &name]))?;
    fs::remove_dir_all(folder)?;
    Ok(target("package").join(archive))
}

fn copy_matching(from: &Path, to: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<()> {
    let entries = fs::read_dir(from)?.flatten();
    let mut wanted = entries.filter(|entry| is_wanted(&entry.file_name().to_string_lossy()));
    wanted.try_for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())))
}
