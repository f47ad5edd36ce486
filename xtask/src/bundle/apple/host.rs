//! Tries the Audio Units in plugin/audio-unit/host.cpp, a small host of our own.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::units::UNITS;
use crate::commands::{root, run, target};

/// Runs the host's `checks` on every unit in the bundle `component`, which need not be installed.
pub fn check(component: &Path, checks: &[&str]) -> Result<()> {
    let (library, host) = (component.join("Contents/MacOS/Timbrel"), target("audio-unit-host"));
    let lipo = Command::new("lipo").arg("-archs").arg(&library).output();
    let lipo = lipo.context("cannot run lipo")?;
    ensure!(lipo.status.success(), "lipo: {}", String::from_utf8_lossy(&lipo.stderr));
    run(Command::new("c++")
        .args(["-std=c++17", "-arch", String::from_utf8(lipo.stdout)?.trim()])
        .args(["-framework", "AudioToolbox", "-framework", "CoreFoundation", "-o"])
        .args([&host, &root().join("plugin/audio-unit/host.cpp")]))?;
    UNITS.iter().try_for_each(|unit| {
        let mut command = Command::new(&host);
        command.arg(&library).arg(unit.factory).args(unit.ids).args(checks);
        run(command.env("TIMBREL_MODELS", target("no-user-folder")))
            .with_context(|| format!("the Audio Unit {} did not pass", unit.ids.join(" ")))
    })
}

/// Deletes the bundle unless `check` passes, so that nothing can pack or install it.
pub fn keep_only_if(component: &Path, check: impl FnOnce() -> Result<()>) -> Result<()> {
    check().or_else(|error| {
        fs::remove_dir_all(component)?;
        Err(error.context("the Audio Units were deleted, as they might lose a project's settings"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bundle_that_cannot_be_shown_to_keep_its_state_is_deleted() {
        let folder = tempfile::tempdir().unwrap();
        let component = folder.path().join("Timbrel.component");
        fs::create_dir(&component).unwrap();
        keep_only_if(&component, || Ok(())).unwrap();
        assert!(component.exists());
        assert!(keep_only_if(&component, || check(&component, &["state"])).is_err());
        assert!(!component.exists());
    }
}
