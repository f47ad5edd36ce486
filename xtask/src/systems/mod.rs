//! Tests other systems from Linux: Windows under Wine, ARM under QEMU, and macOS by clippy alone.

mod arm;
mod renders;
mod wine;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::commands::run;
use crate::platform::{ARM_MAC, HOST, PORTABLE, Platform, WINDOWS};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Part {
    /// Clippy for Windows and for macOS
    Lints,
    /// Make the zip, and run the tests under Wine
    Windows,
    /// Run the back end's tests and some renders under qemu-aarch64
    Arm,
}

/// With no `parts`, all run.
pub fn try_out(parts: &[Part]) -> Result<()> {
    ensure!(
        HOST.name() == "linux-x86_64",
        "this runs on x86-64 Linux; elsewhere, use `cargo xtask test`"
    );
    let is_wanted = |part| parts.is_empty() || parts.contains(&part);
    if is_wanted(Part::Lints) {
        [WINDOWS, ARM_MAC].into_iter().try_for_each(lint)?;
    }
    if is_wanted(Part::Windows) || is_wanted(Part::Arm) {
        renders::make_references()?;
    }
    if is_wanted(Part::Windows) {
        wine::try_out()?;
    }
    if is_wanted(Part::Arm) {
        arm::try_out()?;
    }
    Ok(())
}

fn lint(platform: Platform) -> Result<()> {
    run(platform.cargo("clippy")?.args(PORTABLE).args(["--all-targets", "--", "-D", "warnings"]))
}
