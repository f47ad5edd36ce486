//! The user's Timbrel folder, which holds their models, presets and settings.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::folder::walk;
use super::names::typed;
use crate::error::{Error, Result};

const VARIABLE: &str = "TIMBREL_MODELS";
/// The editor's settings, in the user's folder.
pub const SETTINGS_FILE: &str = "settings.json";
/// No preset or list of settings comes near this size.
const SMALL_BYTES: u64 = 1 << 18;
/// Bounds on a scan, in case the folder holds or links to a whole disk.
const DEEPEST: usize = 12;
const MOST_ENTRIES: usize = 50_000;

/// The user's folder. It may not exist.
pub fn folder() -> PathBuf {
    let named = std::env::var_os(VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from);
    named.unwrap_or_else(|| in_documents(&home(), dirs::document_dir()))
}

/// The folder within Documents. Documents may have been moved, as OneDrive does, or have a
/// translated name. An existing `~/Documents/Timbrel` stays in use even so.
fn in_documents(home: &Path, documents: Option<PathBuf>) -> PathBuf {
    let usual = home.join("Documents").join("Timbrel");
    documents.filter(|_| !usual.is_dir()).map_or(usual, |documents| documents.join("Timbrel"))
}

/// The user's home folder.
pub fn home() -> PathBuf {
    std::env::home_dir().unwrap_or_default()
}

/// Whether a file is named as a model.
pub fn is_model(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("timbrel"))
}

/// Whether a file is named as JSON.
pub fn is_json(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
}

/// Every model file under `folder`. None is opened, so a damaged one can do no harm until it is
/// chosen.
pub fn models(folder: &Path) -> Vec<PathBuf> {
    scan(folder, is_model)
}

/// The files under `folder` that `fits` accepts, by folder and name.
pub(crate) fn scan(folder: &Path, fits: impl Fn(&Path) -> bool) -> Vec<PathBuf> {
    let entries = walk(folder, |subfolder| subfolder.depth() < DEEPEST);
    let files = entries.take(MOST_ENTRIES).flatten().filter(|entry| entry.file_type().is_file());
    let mut paths: Vec<_> = files.map(|file| file.into_path()).filter(|p| fits(p)).collect();
    let folded = |path: &Path| path.to_string_lossy().to_lowercase();
    paths.sort_by_cached_key(|path| (path.parent().map(folded), folded(path)));
    paths
}

/// The one of `files` that a user means by `name`: its path within `folder` or else its own name,
/// with or without the extension. It is an error if several fit equally.
pub fn find(
    folder: &Path,
    name: &Path,
    files: &[PathBuf],
) -> std::result::Result<Option<PathBuf>, String> {
    let plain = |path: &Path| typed(&path.to_string_lossy()).replace('\\', "/");
    let is_named = |path: &Path| [path, &path.with_extension("")].map(plain).contains(&plain(name));
    let rules: [&dyn Fn(&Path) -> bool; 3] =
        [&|path| path == name || path.with_extension("") == name, &is_named, &|path| {
            is_named(path.file_name().unwrap_or_default().as_ref())
        }];
    for rule in rules {
        let within = files.iter().map(|file| file.strip_prefix(folder).unwrap_or(file));
        match Vec::from_iter(within.filter(|path| rule(path)))[..] {
            [] => {}
            [only] => return Ok(Some(folder.join(only))),
            [first, second, ..] => {
                let [name, first, second, folder] =
                    [name, first, second, folder].map(Path::display);
                return Err(format!("{name} could be {first} or {second}, in {folder}"));
            }
        }
    }
    Ok(None)
}

/// The contents of a preset, or of the settings.
pub fn read_small(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a file"));
        }
        let mut bytes = Vec::new();
        match std::fs::File::open(path)?.take(SMALL_BYTES + 1).read_to_end(&mut bytes)? as u64 {
            ..=SMALL_BYTES => Ok(bytes),
            _ => Err(io::Error::other(format!("it is over the limit of {} kB", SMALL_BYTES >> 10))),
        }
    };
    read().map_err(|cause| Error::Read { path: path.into(), cause })
}

/// Text without the mark that some editors put before UTF-8.
pub fn without_byte_order_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_folder_follows_documents_unless_models_were_kept_in_the_usual_place() {
        let home = tempfile::tempdir().unwrap();
        let [usual, moved] =
            ["Documents/Timbrel", "OneDrive/Dokumente"].map(|to| home.path().join(to));
        assert_eq!(in_documents(home.path(), None), usual);
        assert_eq!(in_documents(home.path(), Some(moved.clone())), moved.join("Timbrel"));
        std::fs::create_dir_all(&usual).unwrap();
        assert_eq!(in_documents(home.path(), Some(moved)), usual);
    }
}
