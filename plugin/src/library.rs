//! The folder of the user's models.

use std::path::{Path, PathBuf};

use timbrel_engine::internal::walk;

const VARIABLE: &str = "TIMBREL_MODELS";
/// Bounds on a scan, in case the folder holds or links to a whole disk.
const DEEPEST: usize = 12;
const MOST_ENTRIES: usize = 50_000;

pub fn folder() -> PathBuf {
    let named = std::env::var_os(VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from);
    named.unwrap_or_else(|| in_documents(&home(), dirs::document_dir()))
}

/// The model folder within Documents. Documents may have been moved, as OneDrive does, or have a
/// translated name. An existing `~/Documents/Timbrel` stays in use even so.
fn in_documents(home: &Path, documents: Option<PathBuf>) -> PathBuf {
    let usual = home.join("Documents").join("Timbrel");
    documents.filter(|_| !usual.is_dir()).map_or(usual, |documents| documents.join("Timbrel"))
}

pub fn home() -> PathBuf {
    std::env::home_dir().unwrap_or_default()
}

pub fn is_model(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("timbrel"))
}

/// Every model file under `folder`, by folder and name. None is opened, so a
/// damaged one can do no harm until it is chosen.
pub fn scan(folder: &Path) -> Vec<PathBuf> {
    let entries = walk(folder, |subfolder| subfolder.depth() < DEEPEST);
    let files = entries.take(MOST_ENTRIES).flatten().filter(|entry| entry.file_type().is_file());
    let mut paths: Vec<_> = files.map(|file| file.into_path()).filter(|p| is_model(p)).collect();
    let folded = |path: &Path| path.to_string_lossy().to_lowercase();
    paths.sort_by_cached_key(|path| (path.parent().map(folded), folded(path)));
    paths
}

/// `bare` with this extension, and with a number added if that name is taken.
pub fn free_path(bare: &Path, extension: &str) -> PathBuf {
    let numbered = |number: usize| {
        let mut path = bare.as_os_str().to_owned();
        path.push(if number > 1 {
            format!("-{number}.{extension}")
        } else {
            format!(".{extension}")
        });
        PathBuf::from(path)
    };
    numbered((1..).find(|&number| !numbered(number).exists()).unwrap_or(1))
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
