//! Puts the bundles where hosts look.

use std::env::consts::{DLL_PREFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::files::copy;

/// The user's own folders for VST3 and for CLAP, which need no administrator.
fn folders(os: &str, home: &Path, local_app_data: Option<PathBuf>) -> [PathBuf; 2] {
    match os {
        "macos" => ["VST3", "CLAP"].map(|kind| home.join("Library/Audio/Plug-Ins").join(kind)),
        "windows" => {
            let local = local_app_data.unwrap_or_else(|| home.join("AppData/Local"));
            ["VST3", "CLAP"].map(|kind| local.join("Programs/Common").join(kind))
        }
        _ => [".vst3", ".clap"].map(|kind| home.join(kind)),
    }
}

pub fn install(bundled: &Path) -> Result<()> {
    let home = std::env::home_dir().context("there is no home folder to install into")?;
    let to = folders(OS, &home, std::env::var_os("LOCALAPPDATA").map(Into::into));
    copy_bundles(bundled, &to)?.iter().for_each(|path| eprintln!("Installed {}", path.display()));
    Ok(())
}

fn copy_bundles(bundled: &Path, [vst3, clap]: &[PathBuf; 2]) -> Result<[PathBuf; 2]> {
    let mut clap = clap.clone();
    // Where a CLAP plugin is one file, it gets a folder for its libraries.
    if bundled.join("Timbrel.clap").is_file() {
        clap.push("Timbrel");
        for entry in fs::read_dir(bundled)?.flatten() {
            if entry.file_name().to_string_lossy().starts_with(&format!("{DLL_PREFIX}onnxruntime"))
            {
                copy(&entry.path(), &clap.join(entry.file_name()))?;
            }
        }
    }
    let installed = [vst3.join("Timbrel.vst3"), clap.join("Timbrel.clap")];
    for to in &installed {
        copy(&bundled.join(to.file_name().unwrap_or_default()), to)?;
    }
    Ok(installed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_gets_its_own_folders() {
        let of = |os| folders(os, "home".as_ref(), Some("local".into()));
        assert_eq!(of("linux"), ["home/.vst3", "home/.clap"].map(PathBuf::from));
        assert_eq!(of("macos")[1], Path::new("home/Library/Audio/Plug-Ins/CLAP"));
        assert_eq!(of("windows")[0], Path::new("local/Programs/Common/VST3"));
    }

    #[test]
    fn a_second_install_replaces_the_first_with_its_libraries() {
        let folder = tempfile::tempdir().unwrap();
        let (bundled, to) = (folder.path().join("from"), folders("linux", folder.path(), None));
        let library = format!("{DLL_PREFIX}onnxruntime.x");
        fs::create_dir_all(bundled.join("Timbrel.vst3/Contents")).unwrap();
        for version in ["old", "new"] {
            for name in ["Timbrel.vst3/Contents/binary", "Timbrel.clap", &library, "timbrel"] {
                fs::write(bundled.join(name), version).unwrap();
            }
            let [vst3, clap] = copy_bundles(&bundled, &to).unwrap();
            for path in [vst3.join("Contents/binary"), clap.with_file_name(&library), clap] {
                assert_eq!(fs::read_to_string(path).unwrap(), version);
            }
        }
        assert_eq!(fs::read_dir(to[1].join("Timbrel")).unwrap().count(), 2);
    }
}
