//! What a file dialog shows. A disk may be slow, so none of this runs on the editor's thread.

use std::fs::DirEntry;
use std::path::{Path, PathBuf};

use timbrel_engine::internal::is_hidden;
use timbrel_engine::internal::library::home;

const MOST_ENTRIES: usize = 20_000;

pub enum Place {
    /// This folder, or its nearest ancestor that exists.
    Near(PathBuf),
    /// A folder or a file.
    At(PathBuf),
    Drives,
}

pub enum Listing {
    /// The folder (`None` for the list of drives), and its entries as (is a file, path). Subfolders
    /// come first.
    Entries(Option<PathBuf>, Vec<(bool, PathBuf)>),
    File(PathBuf),
    Fault(String),
}

/// Lists a location. Files are included only if `fits` accepts them.
pub fn list(place: Place, fits: fn(&Path) -> bool) -> Listing {
    let folder = match place {
        Place::Drives => return Listing::Entries(None, drives().map(|at| (false, at)).collect()),
        Place::At(path) if path.is_file() => return Listing::File(path),
        Place::At(path) => path,
        Place::Near(path) => path.ancestors().find(|at| at.is_dir()).map_or_else(home, Into::into),
    };
    let entries = match std::fs::read_dir(&folder) {
        Ok(entries) => entries.take(MOST_ENTRIES).flatten().filter(is_shown),
        Err(cause) => return Listing::Fault(format!("Cannot open {}: {cause}", folder.display())),
    };
    let entries = entries.map(|entry| (!entry.path().is_dir(), entry.path()));
    let mut entries = Vec::from_iter(entries.filter(|(is_file, path)| !is_file || fits(path)));
    entries.sort_by_cached_key(|(is_file, path)| (*is_file, path.to_string_lossy().to_lowercase()));
    Listing::Entries(Some(folder), entries)
}

fn is_shown(entry: &DirEntry) -> bool {
    #[cfg(windows)]
    {
        use std::os::windows::fs::MetadataExt;

        use windows_sys::Win32::Storage::FileSystem::FILE_ATTRIBUTE_HIDDEN;
        if entry.metadata().is_ok_and(|it| it.file_attributes() & FILE_ATTRIBUTE_HIDDEN != 0) {
            return false;
        }
    }
    !is_hidden(&entry.file_name())
}

#[cfg(windows)]
fn drives() -> impl Iterator<Item = PathBuf> {
    // SAFETY: the call takes no arguments, and touches no drive.
    let present = unsafe { windows_sys::Win32::Storage::FileSystem::GetLogicalDrives() };
    let letters = ('A'..='Z').enumerate().filter(move |(bit, _)| present >> bit & 1 == 1);
    letters.map(|(_, letter)| format!("{letter}:\\").into())
}

#[cfg(not(windows))]
fn drives() -> impl Iterator<Item = PathBuf> {
    let user = home().file_name().map(PathBuf::from).unwrap_or_default();
    let mount_folders = ["/media", "/run/media"].map(|root| Path::new(root).join(&user));
    let mount_folders = mount_folders.into_iter().chain(["/Volumes", "/mnt"].map(PathBuf::from));
    let mounted = mount_folders.flat_map(std::fs::read_dir).flatten().flatten().filter(is_shown);
    std::iter::once("/".into()).chain(mounted.map(|entry| entry.path()))
}
