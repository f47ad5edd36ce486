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

/// Bundles and packs, and gives the archive's path, in target/package.
pub fn package(platform: Platform, mut runtime: Runtime, trainer: bool) -> Result<PathBuf> {
    if platform.os == "windows" {
        runtime.add_visual_c(platform)?;
    }
    bundle_for(platform, &runtime, trainer)?;
    let name = format!("timbrel-{}-{}", env!("CARGO_PKG_VERSION"), platform.name());
    let (bundled, folder) = (platform.bundled(), target("package").join(&name));
    let _ = fs::remove_dir_all(&folder);
    let commands = &["timbrel", "timbrel-train"][..1 + usize::from(trainer)];
    copy_matching(&bundled, &folder, |name| {
        commands.iter().any(|command| name == platform.program(command))
            || runtime.libraries.iter().any(|library| name.starts_with(&library.1))
            || name.starts_with("Timbrel")
            || name == "notices"
    })?;
    copy_matching(root(), &folder, |name| {
        ["README.md", "CONTRIBUTING.md", "LICENSE", "docs"].contains(&name)
    })?;
    copy_matching(&root().join("models"), &folder.join("models"), |name| {
        name.ends_with(".timbrel") || name == "README.md"
    })?;
    copy(&root().join("assets/icon.svg"), &folder.join("assets/icon.svg"))?;
    fs::write(folder.join("notices/Rust-crates.txt"), notices::of_crates(platform)?)?;
    // Only the commands can write their completions, so they have to run on this machine.
    if platform == HOST {
        add_completions(commands, &bundled, &folder.join("completions"))?;
    }

    let (mut pack, archive);
    if platform.os == "windows" {
        windows::add_scripts(&folder)?;
        windows::check_imports(&folder)?;
        (pack, archive) = (python(), format!("{name}.zip"));
        pack.args(["-m", "zipfile", "-c"]);
    } else {
        (pack, archive) = (Command::new("tar"), format!("{name}.tar.gz"));
        pack.arg("-czf");
    }
    run(pack.current_dir(target("package")).args([&archive, &name]))?;
    fs::remove_dir_all(folder)?;
    Ok(target("package").join(archive))
}

fn add_completions(commands: &[&str], bundled: &Path, folder: &Path) -> Result<()> {
    fs::create_dir(folder)?;
    for (command, (shell, file)) in
        commands.iter().flat_map(|command| SHELLS.map(|shell| (command, shell)))
    {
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
