//! `timbrel install` and `timbrel uninstall`: copy the plugins to the folders that hosts scan, and
//! remove them again.

use std::env::consts::OS;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use timbrel_engine::internal::say;

/// Substrings that identify the file names of ONNX Runtime's libraries and their dependencies. The
/// last two are Visual C++'s, which earlier releases installed.
const LIBRARIES: [&str; 5] = ["onnxruntime", "dxcompiler", "dxil", "msvcp140", "vcruntime140"];

#[derive(clap::Args)]
pub struct Arguments {
    /// On Windows, use your own folders. They need no administrator, but many DAWs do not scan them
    #[arg(long)]
    user: bool,
}

/// A rename, as (source, destination).
type Move = (PathBuf, PathBuf);

/// Where the plugins go.
struct Places {
    plugins: Vec<PathBuf>,
    /// The folder for the CLAP plugin's libraries, on systems where that plugin is a single file.
    libraries: Option<PathBuf>,
}

impl Places {
    /// `base` is the user's home, or on Windows a folder of common files.
    fn under(base: &Path, os: &str) -> Self {
        let [vst3, clap] = match os {
            "macos" => {
                let all = [
                    "VST3/Timbrel.vst3",
                    "CLAP/Timbrel.clap",
                    "Components/Timbrel.component",
                    "VST3/Timbrel Instrument.vst3",
                ];
                let plugins = all.map(|path| base.join("Library/Audio/Plug-Ins").join(path)).into();
                return Self { plugins, libraries: None };
            }
            "windows" => ["VST3", "CLAP"].map(|name| base.join(name)),
            _ => [".vst3", ".clap"].map(|name| base.join(name)),
        };
        let clap = clap.join("Timbrel");
        Self {
            plugins: vec![
                vst3.join("Timbrel.vst3"),
                clap.join("Timbrel.clap"),
                vst3.join("Timbrel Instrument.vst3"),
            ],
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

    /// The install locations that a host would prefer to the chosen ones. For a system-wide install
    /// on Windows, these are the user's own folders.
    fn overriding(user: bool) -> Option<Self> {
        Self::here(true).ok().filter(|_| OS == "windows" && !user)
    }

    /// The install path of each library that is in `folder`.
    fn libraries_of(&self, folder: &Path) -> Vec<PathBuf> {
        let names = fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.file_name());
        let ours =
            names.filter(|name| LIBRARIES.iter().any(|part| name.to_string_lossy().contains(part)));
        ours.filter_map(|name| Some(self.libraries.as_ref()?.join(name))).collect()
    }

    /// Installs from the folder `from`. Everything is copied before anything is replaced, so a full
    /// disk cannot damage an earlier install.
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
        let drafts =
            Vec::from_iter(all.iter().map(|to| (to.with_added_extension("new"), to.clone())));
        let mut written = Vec::new();
        let stage = |(draft, to): &Move| {
            let copied = remove(draft).and_then(|()| copy(&source(to), draft, &mut written));
            copied.map_err(|cause| refusal("write", to, &cause))
        };
        let done = drafts.iter().try_for_each(stage).and_then(|()| replace(&all, &drafts));
        drafts.iter().for_each(|(draft, _)| _ = remove(draft));
        done
    }

    /// Uninstalls, and returns the plugins that were installed. Files that are not ours are kept.
    fn clear(&self) -> Result<Vec<&PathBuf>> {
        let found = self.plugins.iter().filter(|path| path.exists()).collect();
        let libraries = self.libraries.iter().flat_map(|folder| self.libraries_of(folder));
        replace(&Vec::from_iter(self.plugins.iter().cloned().chain(libraries)), &[])?;
        self.libraries.iter().for_each(|folder| _ = fs::remove_dir(folder));
        Ok(found)
    }
}

fn refusal(verb: &str, path: &Path, cause: &io::Error) -> anyhow::Error {
    let advice =
        if OS == "windows" { "; close your DAW, and run this as an administrator" } else { "" };
    anyhow!("cannot {verb} {}: {cause}{advice}", path.display())
}

/// `written` lists the (source, copy) of each file so far. On Linux, a source that is a hard link to an
/// earlier one is linked to its copy, which halves the room that an install takes.
fn copy(from: &Path, to: &Path, written: &mut Vec<Move>) -> io::Result<()> {
    if from.is_dir() {
        let each = |entry: io::Result<fs::DirEntry>| {
            entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name()), written))
        };
        return fs::read_dir(from)?.try_for_each(each);
    }
    fs::create_dir_all(to.parent().unwrap_or(to))?;
    let twin = written.iter().find(|one| same_file::is_same_file(&one.0, from).unwrap_or(false));
    if OS == "linux" && twin.is_some_and(|one| fs::hard_link(&one.1, to).is_ok()) {
        return Ok(());
    }
    written.push((from.into(), to.into()));
    // Copying only the contents drops the quarantine attribute, with which macOS would refuse to
    // load the file.
    io::copy(&mut fs::File::open(from)?, &mut fs::File::create(to)?)?;
    fs::set_permissions(to, fs::metadata(from)?.permissions())
}

fn remove(path: &Path) -> io::Result<()> {
    let removed = if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) };
    removed.or_else(|cause| if cause.kind() == ErrorKind::NotFound { Ok(()) } else { Err(cause) })
}

/// Removes all of `old` and performs all of `moves`, or else changes nothing. A file that a DAW
/// still has open stays under another name, and is removed on the next run.
fn replace(old: &[PathBuf], moves: &[Move]) -> Result<()> {
    let mut asides =
        Vec::from_iter(old.iter().map(|path| (path.clone(), path.with_added_extension("old"))));
    for (_, aside) in &asides {
        remove(aside).map_err(|cause| refusal("remove", aside, &cause))?;
    }
    asides.retain(|(path, _)| path.symlink_metadata().is_ok());
    let all = [&asides, moves].concat();
    for (done, (from, to)) in all.iter().enumerate() {
        if let Err(cause) = fs::rename(from, to) {
            all[..done].iter().rev().for_each(|(from, to)| _ = fs::rename(to, from));
            return Err(refusal("move", from, &cause));
        }
    }
    asides.iter().for_each(|(_, aside)| _ = remove(aside));
    Ok(())
}

/// Uninstalls, prints each removed plugin, and returns their count.
fn clear_aloud(places: &Places) -> Result<usize> {
    let removed = places.clear()?;
    removed.iter().for_each(|path| say!("Removed {}", path.display()));
    Ok(removed.len())
}

/// Every place where this system's plugins may be installed.
pub fn plugin_paths() -> Vec<PathBuf> {
    let all = Places::here(false).into_iter().chain(Places::overriding(false));
    all.flat_map(|places| places.plugins).collect()
}

pub fn install(&Arguments { user }: &Arguments) -> Result<()> {
    let (program, places) = (std::env::current_exe()?, Places::here(user)?);
    let program = if OS == "windows" { program } else { program.canonicalize()? };
    places.fill(program.parent().context("this program has no folder")?)?;
    places.plugins.iter().for_each(|path| say!("Installed {}", path.display()));
    if let Some(own) = Places::overriding(user) {
        clear_aloud(&own)?;
    }
    say!("Now rescan the plugins in your DAW.");
    Ok(())
}

pub fn uninstall(&Arguments { user }: &Arguments) -> Result<()> {
    let all = Places::overriding(user).into_iter().chain([Places::here(user)?]);
    let count = all.map(|places| clear_aloud(&places)).sum::<Result<usize>>()?;
    say!("{}", if count > 0 { "Your own models are kept." } else { "Timbrel is not installed." });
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
            ["VST3/Timbrel.vst3/binary", "CLAP/Timbrel/Timbrel.clap", "CLAP/Timbrel/dxil.dll"]
                .map(read)
        };
        for version in ["old", "new"] {
            let _ = fs::remove_dir_all(&from);
            fs::create_dir_all(from.join("Timbrel.vst3")).unwrap();
            let own = format!("Timbrel.vst3/{version}");
            for name in [
                "Timbrel.vst3/binary",
                &own,
                "Timbrel.clap",
                "Timbrel Instrument.vst3",
                "dxil.dll",
                "timbrel.exe",
            ] {
                fs::write(from.join(name), version).unwrap();
            }
            places.fill(&from).unwrap();
        }
        #[cfg(windows)]
        {
            // Lock the CLAP file, as a DAW or a virus scanner may. The VST3 has already been moved
            // when the lock is found.
            use std::os::windows::fs::OpenOptionsExt;
            let _held =
                fs::File::options().read(true).share_mode(0).open(&places.plugins[1]).unwrap();
            fs::write(from.join("Timbrel.vst3/binary"), "newer").unwrap();
            for refused in [places.fill(&from), places.clear().map(drop)] {
                assert!(refused.unwrap_err().to_string().contains("close your DAW"));
            }
        }
        fs::remove_file(from.join("Timbrel.clap")).unwrap();
        assert!(places.fill(&from).unwrap_err().to_string().contains("unpack the whole archive"));
        assert!(installed().iter().all(|text| text.as_deref() == Some("new")));
        assert_eq!(["VST3/Timbrel.vst3/old", "CLAP/Timbrel/timbrel.exe"].map(read), [None, None]);

        fs::write(folder.path().join("CLAP/Timbrel/mine.timbrel"), "mine").unwrap();
        assert_eq!([(); 2].map(|()| places.clear().unwrap().len()), [3, 0]);
        assert_eq!(installed(), [None, None, None]);
        assert_eq!(read("CLAP/Timbrel/mine.timbrel").unwrap(), "mine");
    }

    #[test]
    fn a_move_that_fails_takes_back_those_before_it() {
        let folder = tempfile::tempdir().unwrap();
        let [a, b, new_a, new_b] =
            ["a", "b", "new a", "new b"].map(|name| folder.path().join(name));
        for (path, text) in [(&a, "old"), (&b, "old"), (&new_a, "new")] {
            fs::write(path, text).unwrap();
        }
        let old = [a.clone(), b.clone()];
        let refusal = replace(&old, &[(new_a, a), (new_b, b)]).unwrap_err();
        assert!(refusal.to_string().contains("new b"), "{refusal}");
        assert_eq!(old.map(|path| fs::read_to_string(path).unwrap()), ["old"; 2]);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
    }

    #[test]
    fn what_an_update_had_to_leave_behind_goes_with_the_rest() {
        let folder = tempfile::tempdir().unwrap();
        let old = ["a.dll.old", "a.dll", "b.dll.old"].map(|name| folder.path().join(name));
        old.iter().for_each(|path| fs::write(path, "").unwrap());
        replace(&old, &[]).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
