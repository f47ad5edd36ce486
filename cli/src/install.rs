//! `timbrel install` and `timbrel uninstall`: the plugins into and out of the folders that hosts scan.

use std::env::consts::OS;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

/// What the names of ONNX Runtime's libraries, and of those that it needs, contain.
const LIBRARIES: [&str; 3] = ["onnxruntime", "msvcp140", "vcruntime140"];

#[derive(clap::Args)]
pub struct Arguments {
    /// On Windows, use your own folders. They need no administrator, but many DAWs do not scan them
    #[arg(long)]
    user: bool,
}

/// Where the plugins go.
struct Places {
    plugins: Vec<PathBuf>,
    /// Where a CLAP plugin is one file, it has a folder of its own for its libraries.
    libraries: Option<PathBuf>,
}

impl Places {
    /// `base` is the user's home, or on Windows a folder of common files.
    fn under(base: &Path, os: &str) -> Self {
        let [vst3, clap] = match os {
            "macos" => {
                let all =
                    ["VST3/Timbrel.vst3", "CLAP/Timbrel.clap", "Components/Timbrel.component"];
                let plugins = all.map(|path| base.join("Library/Audio/Plug-Ins").join(path)).into();
                return Self { plugins, libraries: None };
            }
            "windows" => ["VST3", "CLAP"].map(|name| base.join(name)),
            _ => [".vst3", ".clap"].map(|name| base.join(name)),
        };
        let clap = clap.join("Timbrel");
        Self {
            plugins: vec![vst3.join("Timbrel.vst3"), clap.join("Timbrel.clap")],
            libraries: Some(clap),
        }
    }

    fn here(user: bool) -> Result<Self> {
        let named = |name| {
            std::env::var_os(name).map(PathBuf::from).with_context(|| format!("{name} is not set"))
        };
        let base = match (OS, user) {
            ("windows", false) => named("CommonProgramFiles")?,
            ("windows", true) => named("LOCALAPPDATA")?.join("Programs").join("Common"),
            _ => std::env::home_dir().context("there is no home folder")?,
        };
        Ok(Self::under(&base, OS))
    }

    /// The places of the libraries that lie in `folder`.
    fn libraries_of(&self, folder: &Path) -> Vec<PathBuf> {
        let names = fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.file_name());
        let ours =
            names.filter(|name| LIBRARIES.iter().any(|part| name.to_string_lossy().contains(part)));
        ours.filter_map(|name| Some(self.libraries.as_ref()?.join(name))).collect()
    }

    /// All is copied before anything is replaced, so a full disk spoils no earlier install.
    fn fill(&self, from: &Path) -> Result<()> {
        let source = |to: &Path| from.join(to.file_name().unwrap_or_default());
        for missing in self.plugins.iter().map(|to| source(to)) {
            ensure!(
                missing.exists(),
                "there is no {}; unpack the whole archive, and run the `timbrel` that is in it",
                missing.display()
            );
        }
        let all = [self.plugins.clone(), self.libraries_of(from)].concat();
        let draft = |to: &Path| to.with_added_extension("new");
        let stage = |to: &PathBuf| remove(&draft(to)).and_then(|()| copy(&source(to), &draft(to)));
        let swap = |to: &PathBuf| set_aside(to).and_then(|()| fs::rename(draft(to), to));
        let each = |step: &dyn Fn(&PathBuf) -> io::Result<()>| {
            all.iter().try_for_each(|to| step(to).map_err(|cause| refusal("write", to, &cause)))
        };
        let done = each(&stage).and_then(|()| each(&swap));
        all.iter().for_each(|to| _ = remove(&draft(to)));
        done
    }

    /// Gives the plugins that were there. Files that are not ours stay.
    fn clear(&self) -> Result<Vec<&PathBuf>> {
        let found = self.plugins.iter().filter(|path| path.exists()).collect();
        let libraries = self.libraries.iter().flat_map(|folder| self.libraries_of(folder));
        for path in self.plugins.iter().cloned().chain(libraries) {
            set_aside(&path).map_err(|cause| refusal("remove", &path, &cause))?;
        }
        self.libraries.iter().for_each(|folder| _ = fs::remove_dir(folder));
        Ok(found)
    }
}

fn refusal(verb: &str, path: &Path, cause: &io::Error) -> anyhow::Error {
    let advice =
        if OS == "windows" { "; close your DAW, and run this as an administrator" } else { "" };
    anyhow!("cannot {verb} {}: {cause}{advice}", path.display())
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if from.is_dir() {
        let each = |entry: io::Result<fs::DirEntry>| {
            entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name())))
        };
        return fs::read_dir(from)?.try_for_each(each);
    }
    fs::create_dir_all(to.parent().unwrap_or(to))?;
    // By content, which leaves behind the mark of a download. macOS loads nothing that has it.
    io::copy(&mut fs::File::open(from)?, &mut fs::File::create(to)?)?;
    fs::set_permissions(to, fs::metadata(from)?.permissions())
}

fn remove(path: &Path) -> io::Result<()> {
    let removed = if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) };
    removed.or_else(|cause| if cause.kind() == ErrorKind::NotFound { Ok(()) } else { Err(cause) })
}

/// Removes it whole or not at all. What a DAW still has open goes the next time.
fn set_aside(path: &Path) -> io::Result<()> {
    let aside = path.with_added_extension("old");
    remove(&aside)?;
    if path.symlink_metadata().is_ok() {
        fs::rename(path, &aside)?;
        let _ = remove(&aside);
    }
    Ok(())
}

pub fn install(&Arguments { user }: &Arguments) -> Result<()> {
    let (program, places) = (std::env::current_exe()?, Places::here(user)?);
    let program = if OS == "windows" { program } else { program.canonicalize()? };
    places.fill(program.parent().context("this program has no folder")?)?;
    places.plugins.iter().for_each(|path| eprintln!("Installed {}", path.display()));
    if OS == "windows"
        && !user
        && let Ok(own) = Places::here(true)
    {
        // Hosts would prefer that copy to the new one.
        own.clear()?.iter().for_each(|path| eprintln!("Removed {}", path.display()));
    }
    eprintln!("Now rescan the plugins in your DAW.");
    Ok(())
}

pub fn uninstall(&Arguments { user }: &Arguments) -> Result<()> {
    let mut count = 0;
    for places in Places::here(true).into_iter().chain([Places::here(user)?]) {
        for path in places.clear()? {
            eprintln!("Removed {}", path.display());
            count += 1;
        }
    }
    eprintln!(
        "{}",
        if count > 0 { "Your own models are kept." } else { "Timbrel is not installed." }
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_gets_its_own_folders() {
        let of = |os| Places::under("base".as_ref(), os).plugins;
        assert_eq!(of("linux")[0], Path::new("base/.vst3/Timbrel.vst3"));
        assert_eq!(
            of("macos")[2],
            Path::new("base/Library/Audio/Plug-Ins/Components/Timbrel.component")
        );
        assert_eq!(of("windows")[1], Path::new("base/CLAP/Timbrel/Timbrel.clap"));
    }

    #[test]
    fn an_install_replaces_the_last_whole_or_not_at_all_and_only_ours_is_removed() {
        let folder = tempfile::tempdir().unwrap();
        let (from, places) = (folder.path().join("from"), Places::under(folder.path(), "windows"));
        let read = |path: &str| fs::read_to_string(folder.path().join(path)).ok();
        let installed = || {
            ["VST3/Timbrel.vst3/binary", "CLAP/Timbrel/Timbrel.clap", "CLAP/Timbrel/msvcp140.dll"]
                .map(read)
        };
        for version in ["old", "new"] {
            let _ = fs::remove_dir_all(&from);
            fs::create_dir_all(from.join("Timbrel.vst3")).unwrap();
            let own = format!("Timbrel.vst3/{version}");
            for name in ["Timbrel.vst3/binary", &own, "Timbrel.clap", "msvcp140.dll", "timbrel.exe"]
            {
                fs::write(from.join(name), version).unwrap();
            }
            places.fill(&from).unwrap();
        }
        fs::remove_file(from.join("Timbrel.clap")).unwrap();
        assert!(places.fill(&from).unwrap_err().to_string().contains("unpack the whole archive"));
        assert!(installed().iter().all(|text| text.as_deref() == Some("new")));
        assert_eq!(["VST3/Timbrel.vst3/old", "CLAP/Timbrel/timbrel.exe"].map(read), [None, None]);

        fs::write(folder.path().join("CLAP/Timbrel/mine.timbrel"), "mine").unwrap();
        assert_eq!([(); 2].map(|()| places.clear().unwrap().len()), [2, 0]);
        assert_eq!(installed(), [None, None, None]);
        assert_eq!(read("CLAP/Timbrel/mine.timbrel").unwrap(), "mine");
    }
}
