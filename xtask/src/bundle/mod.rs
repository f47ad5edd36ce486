//! Builds target/bundled.

pub mod archive;
pub mod install;
mod notices;

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::commands::{cargo, root, run, target};
use crate::files::replace;
use crate::packages::{self, Group};

pub fn bundle(trainer: bool) -> Result<()> {
    packages::install(&[Group::Runtime])?;
    let mut commands = vec!["timbrel"];
    // A libtorch of the user's own spares them the wheel.
    let own_libtorch = std::env::var_os("LIBTORCH").is_some_and(|path| path != target("libtorch"));
    if trainer {
        commands.push("timbrel-train");
        if !own_libtorch {
            packages::install(&[Group::Torch])?;
        }
    }
    let mut build = cargo("build");
    build.args(["--release", "--package", "timbrel-plugin"]);
    run(build.args(commands.iter().flat_map(|name| ["--package", name])))?;

    let bundled = target("bundled");
    // The runtime goes beside each binary, and first, as bundling signs.
    let beside: &[String] = &match OS {
        "macos" => ["vst3", "clap"].map(|kind| format!("Timbrel.{kind}/Contents/MacOS")).to_vec(),
        "windows" => vec![format!("Timbrel.vst3/Contents/{}-win", ARCH.replace("aarch", "arm"))],
        _ => vec![format!("Timbrel.vst3/Contents/{ARCH}-linux")],
    };
    let folders = beside.iter().map(|folder| bundled.join(folder)).chain([bundled.clone()]);
    packages::place_runtime(&folders.collect::<Vec<_>>())?;
    nice_plug_xtask::bundle(
        &root().join("target"),
        "timbrel-plugin",
        &["--release".into()],
        false,
    )?;
    for name in commands.iter().map(|name| format!("{name}{EXE_SUFFIX}")) {
        replace(&target("release").join(&name), &bundled.join(name))?;
    }
    notices::copy_own(&bundled.join("notices"))
}

/// Builds the standalone program into target/bundled, and gives its path.
pub fn standalone() -> Result<PathBuf> {
    let mut build = cargo("build");
    build.args(["--release", "--package", "timbrel-plugin", "--features", "standalone"]);
    run(build.args(["--bin", "timbrel-standalone"])).context(
        "on Linux it needs pkg-config, and ALSA's and JACK's development files \
         (Debian: libasound2-dev libjack-jackd2-dev)",
    )?;
    let name = format!("timbrel-standalone{EXE_SUFFIX}");
    packages::install(&[Group::Runtime])?;
    packages::place_runtime(&[target("bundled")])?;
    replace(&target("release").join(&name), &target("bundled").join(&name))?;
    Ok(target("bundled").join(name))
}
