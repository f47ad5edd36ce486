//! Where a path that is written to really leads.

use std::fs::File;
use std::io;
use std::path::{Component, Path, PathBuf};

/// The longest chain of symbolic links that is followed, as on Linux.
const MOST_LINKS: usize = 40;

/// What an output path names.
pub enum Destination {
    /// A regular file, which may not exist yet. The path has no link in it.
    File(PathBuf),
    /// A device, a pipe, or one of this process's open files. It is written to, and never replaced.
    Stream,
}

impl Destination {
    /// Fails if the path is a folder, or a file that may not be written.
    pub fn of(path: &Path) -> io::Result<Self> {
        if path.is_dir() {
            return Err(io::Error::other("it is a folder, not a file"));
        } else if is_stream(path) {
            return Ok(Self::Stream);
        }
        let target = resolved(path);
        if target.is_symlink() {
            return Err(io::Error::other("its symbolic links lead in a circle"));
        }
        if let Ok(earlier) = target.metadata() {
            // Replacing a file asks only for its folder's permission, so its own is checked here.
            if earlier.permissions().readonly() {
                return Err(io::Error::other("it is read-only"));
            }
            File::options().append(true).open(&target)?;
        }
        Ok(Self::File(target))
    }
}

/// Whether `path` is a device, a pipe, or one of this process's open files, such as `/dev/stdout`.
pub fn is_stream(path: &Path) -> bool {
    let is_descriptor = |link: PathBuf| {
        let folder = link.parent().and_then(|folder| folder.canonicalize().ok());
        folder.is_some_and(|folder| {
            folder.ends_with("fd")
                && (folder.starts_with("/proc") || folder == Path::new("/dev/fd"))
        })
    };
    path.metadata()
        .is_ok_and(|it| !it.is_dir() && (!it.is_file() || links(path).any(is_descriptor)))
}

/// `path`, and then each path that a symbolic link leads on to.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MOST_LINKS)
}

/// The absolute path without links, `.` or `..`. Its last parts need not exist.
pub fn resolved(path: &Path) -> PathBuf {
    let last = links(path).last().unwrap_or_default();
    let mut whole = PathBuf::new();
    for part in std::path::absolute(&last).unwrap_or(last).components() {
        match part {
            Component::ParentDir => _ = whole.pop(),
            Component::Normal(name) => {
                whole.push(name);
                whole = whole.canonicalize().unwrap_or(whole);
            }
            root => whole.push(root),
        }
    }
    whole
}
