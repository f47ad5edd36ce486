//! Builds target/bundled.

pub mod apple;
pub mod archive;
mod notices;
pub mod runtime;
mod windows;

use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use runtime::Runtime;

use crate::commands::{cargo, run, target};
use crate::files::{copy, replace};
use crate::packages::{self, Group};
use crate::platform::{HOST, Platform};

pub fn bundle(trainer: bool) -> Result<()> {
    bundle_for(HOST, &Runtime::set_up()?, trainer)
}

pub fn bundle_for(platform: Platform, runtime: &Runtime, trainer: bool) -> Result<()> {
    let mut commands = vec!["timbrel"];
    // If the user has their own libtorch, the PyTorch wheel is not needed.
    let own_libtorch = std::env::var_os("LIBTORCH").is_some_and(|path| path != target("libtorch"));
    if trainer {
        commands.push("timbrel-train");
        if !own_libtorch {
            packages::install(&[Group::Torch])?;
        }
    }
    let mut build = platform.cargo("build")?;
    build.args(["--release", "--package", "timbrel-plugin", "--package", "timbrel-instrument"]);
    if platform.os == "macos" {
        build.args(["--features", "timbrel-plugin/audio-unit"]);
        build.arg("--config").arg(apple::wrapper::mended()?);
    }
    run(build.args(commands.iter().flat_map(|name| ["--package", name])))?;

    let (built, bundled) = (platform.built(), platform.bundled());
    let [plugin, instrument] = ["timbrel_plugin", "timbrel_instrument"]
        .map(|name| built.join(platform.library().join(name)));
    runtime.place(&bundled)?;
    if platform.os == "macos" {
        apple::bundle(&plugin, &instrument, runtime, &bundled)?;
    } else {
        let vst3 = bundled.join(vst3_binary(platform, "Timbrel"));
        copy(&plugin, &vst3)?;
        copy(&instrument, &bundled.join(vst3_binary(platform, "Timbrel Instrument")))?;
        runtime.place(vst3.parent().unwrap_or(&bundled))?;
        copy(&plugin, &bundled.join("Timbrel.clap"))?;
    }
    for name in commands.iter().map(|name| platform.program(name)) {
        replace(&built.join(&name), &bundled.join(name))?;
    }
    notices::copy_own(runtime, &bundled.join("notices"))
}

/// The binary's path within a VST3 bundle, on Windows and Linux.
fn vst3_binary(Platform { os, arch, .. }: Platform, name: &str) -> PathBuf {
    Path::new(&format!("{name}.vst3/Contents")).join(match os {
        "windows" => format!("{}-win/{name}.vst3", arch.replace("aarch64", "arm64")),
        _ => format!("{arch}-linux/{name}.so"),
    })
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
    Runtime::fetch(HOST)?.place(&target("bundled"))?;
    replace(&target("release").join(&name), &target("bundled").join(&name))?;
    Ok(target("bundled").join(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_on_arm_has_the_folder_that_hosts_look_in() {
        let binary = vst3_binary("aarch64-pc-windows-msvc".parse().unwrap(), "Timbrel");
        assert_eq!(binary, Path::new("Timbrel.vst3/Contents/arm64-win/Timbrel.vst3"));
    }
}
