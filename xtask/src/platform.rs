//! The systems that Timbrel is built for.

use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;

use anyhow::{Result, bail, ensure};

use crate::commands::{cargo, cargo_at, find, target};

/// Debian's Rust comes with the standard library's source, and so can build for any system.
const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_RUST: [&str; 2] = ["/usr/lib/rustlib/src/rust/library/std", "/usr/bin/cargo-clippy"];
/// Cargo's arguments for the packages that are tried on other systems: all but the trainer and
/// xtask.
pub const PORTABLE: [&str; 4] =
    ["--workspace", "--exclude=timbrel-train", "--exclude=xtask", "--release"];
/// The first macOS with audio workgroups.
pub const OLDEST_MACOS: &str = "11.0";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Platform {
    /// `os` and `arch` are named as in `std::env::consts`.
    pub os: &'static str,
    pub arch: &'static str,
    /// The target triple, or `None` for this machine.
    pub triple: Option<&'static str>,
}

const fn known(triple: &'static str, os: &'static str, arch: &'static str) -> Platform {
    Platform { os, arch, triple: Some(triple) }
}

pub const HOST: Platform = Platform { os: OS, arch: ARCH, triple: None };
pub const WINDOWS: Platform = known("x86_64-pc-windows-gnu", "windows", "x86_64");
pub const ARM_LINUX: Platform = known("aarch64-unknown-linux-gnu", "linux", "aarch64");
pub const ARM_MAC: Platform = known("aarch64-apple-darwin", "macos", "aarch64");
const ALL: [Platform; 6] = [
    WINDOWS,
    known("aarch64-pc-windows-msvc", "windows", "aarch64"),
    ARM_MAC,
    known("x86_64-apple-darwin", "macos", "x86_64"),
    ARM_LINUX,
    known("x86_64-unknown-linux-gnu", "linux", "x86_64"),
];

impl FromStr for Platform {
    type Err = String;

    fn from_str(triple: &str) -> Result<Self, String> {
        let names = ALL.map(|one| one.triple.unwrap_or_default()).join(", ");
        let found = ALL.into_iter().find(|one| one.triple == Some(triple));
        found.ok_or(format!("Timbrel is built for {names}"))
    }
}

impl Platform {
    pub fn name(self) -> String {
        format!("{}-{}", self.os, self.arch)
    }

    pub fn program(self, name: &str) -> String {
        format!("{name}{}", if self.os == "windows" { ".exe" } else { "" })
    }

    /// The [prefix, suffix] of a shared library's file name.
    pub fn library(self) -> [&'static str; 2] {
        match self.os {
            "windows" => ["", ".dll"],
            "macos" => ["lib", ".dylib"],
            _ => ["lib", ".so"],
        }
    }

    /// Where cargo leaves what it builds with `--release`.
    pub fn built(self) -> PathBuf {
        self.triple.map_or(target(""), |triple| target("cross").join(triple)).join("release")
    }

    pub fn bundled(self) -> PathBuf {
        target(&self.triple.map_or("bundled".into(), |_| format!("bundled-{}", self.name())))
    }

    /// A cargo command that builds for this platform.
    pub fn cargo(self, subcommand: &str) -> Result<Command> {
        let mut command = match self.triple {
            None => cargo(subcommand),
            Some(triple) => {
                let mut command = toolchain(subcommand, triple)?;
                command.args(["--target", triple]).env("CARGO_TARGET_DIR", target("cross"));
                command
            }
        };
        if self.os == "macos" {
            command.env("MACOSX_DEPLOYMENT_TARGET", OLDEST_MACOS);
        }
        match (self, OS) {
            _ if subcommand == "clippy" && self.os != "windows" => {}
            (WINDOWS, "linux") => need(&[("x86_64-w64-mingw32-gcc", "gcc-mingw-w64-x86-64")])?,
            (ARM_LINUX, "linux") if ARCH != "aarch64" => {
                let linker = "aarch64-linux-gnu-gcc";
                need(&[(linker, "gcc-aarch64-linux-gnu libc6-dev-arm64-cross")])?;
                command.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", linker);
            }
            _ => ensure!(self.os == OS, "a build for {} has to be made on {0}", self.os),
        }
        Ok(command)
    }
}

/// The usual cargo if it has the standard library for `triple`, or else Debian's, which builds it.
fn toolchain(subcommand: &str, triple: &str) -> Result<Command> {
    let place =
        Command::new("rustc").args(["--print=target-libdir", "--target", triple]).output()?;
    if Path::new(String::from_utf8(place.stdout)?.trim_end()).is_dir() {
        return Ok(cargo(subcommand));
    }
    ensure!(
        DEBIAN_RUST.iter().chain([&DEBIAN_CARGO]).all(|path| Path::new(path).exists()),
        "Rust lacks {triple}. Run `rustup target add {triple}`, or install Debian's \
         rustc-web cargo-web rust-web-src rust-web-clippy"
    );
    let mut command = cargo_at(DEBIAN_CARGO.as_ref(), subcommand);
    let path = format!("/usr/bin:{}", std::env::var("PATH").unwrap_or_default());
    command.arg("-Zbuild-std").env("RUSTC_BOOTSTRAP", "1").env("PATH", path);
    command.env_remove("RUSTC").env_remove("CARGO");
    Ok(command)
}

/// Checks that each (program, its Debian packages) is on the path. The error names the packages.
pub fn need(programs: &[(&str, &str)]) -> Result<()> {
    let missing = programs.iter().filter(|(program, _)| find(program).is_none());
    let (names, packages): (Vec<_>, Vec<_>) = missing.copied().unzip();
    if !names.is_empty() {
        bail!("this needs {} (Debian: {})", names.join(" and "), packages.join(" "));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_target_or_a_missing_program_is_told_what_would_do() {
        assert_eq!("x86_64-pc-windows-gnu".parse(), Ok(WINDOWS));
        assert!("windows".parse::<Platform>().unwrap_err().contains("x86_64-pc-windows-gnu"));
        assert!(
            need(&[("no such program", "its-package")])
                .unwrap_err()
                .to_string()
                .contains("its-package")
        );
    }
}
