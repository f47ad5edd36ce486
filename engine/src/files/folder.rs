//! Walks the user's folders, by the same rules everywhere.

use std::ffi::OsStr;
use std::path::Path;

use walkdir::{DirEntry, WalkDir};

/// Whether a file or folder of this name is left out of every list.
pub fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

/// Every entry under `folder`, in order of name and following links. Hidden entries are left out,
/// and so is each subfolder for which `enters` is false.
pub fn walk(
    folder: &Path,
    mut enters: impl FnMut(&DirEntry) -> bool,
) -> impl Iterator<Item = Result<DirEntry, walkdir::Error>> {
    let entries = WalkDir::new(folder).follow_links(true).min_depth(1).sort_by_file_name();
    entries.into_iter().filter_entry(move |entry| {
        !is_hidden(entry.file_name()) && (!entry.file_type().is_dir() || enters(entry))
    })
}
