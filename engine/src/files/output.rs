//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::destination::Destination;
use super::run_files::{is_an_input, is_same};
use crate::error::{Error, Result};

/// A file written beside its destination and moved there by [`Self::commit`].
/// Dropping it leaves the destination as it was.
///
/// A symbolic link is followed, and a file that is replaced keeps its permissions. A device or a
/// pipe is sent the finished contents.
pub struct OutputFile {
    path: PathBuf,
    destination: Destination,
    draft: File,
    /// The draft's temporary name. Where the system allows, it has none, so that even a killed
    /// process leaves nothing behind.
    name: Option<TempPath>,
}

impl OutputFile {
    /// Refuses an `output` that is the file `input`, by any name.
    pub fn spare(input: &Path, output: &Path) -> Result<()> {
        if is_same(input, output) { Err(is_an_input(output)) } else { Ok(()) }
    }

    /// Starts a file that will become `path`. A read-only file is refused.
    pub fn create(path: &Path) -> Result<Self> {
        let fail = |cause| Error::Write { path: path.to_owned(), cause };
        let destination = Destination::of(path).map_err(fail)?;
        let (draft, name) = draft_for(&destination).map_err(fail)?;
        Ok(Self { path: path.to_owned(), destination, draft, name })
    }

    /// Writes `contents` to `path`, whole or not at all.
    #[doc(hidden)]
    pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
        let file = Self::create(path)?;
        (&file.draft).write_all(contents).map_err(|cause| file.error(cause))?;
        file.commit()
    }

    /// A handle to write through.
    pub fn handle(&self) -> Result<File> {
        self.draft.try_clone().map_err(|cause| self.error(cause))
    }

    /// A write error that names this file.
    pub fn error(&self, cause: impl ToString) -> Error {
        Error::Write { path: self.path.clone(), cause: io::Error::other(cause.to_string()) }
    }

    /// Moves the finished file into place.
    pub fn commit(self) -> Result<()> {
        let Self { path, destination, draft, name } = self;
        let done = match destination {
            Destination::File(target) => replace(&target, &draft, name),
            Destination::Stream => send(&draft, &path),
        };
        done.map_err(|cause| Error::Write { path, cause })
    }
}

fn folder_of(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

fn draft_for(destination: &Destination) -> io::Result<(File, Option<TempPath>)> {
    let Destination::File(target) = destination else { return Ok((tempfile::tempfile()?, None)) };
    let folder = folder_of(target);
    if !folder.is_dir() {
        return Err(io::Error::other("its folder does not exist"));
    } else if let Some(draft) = unnamed::create(folder) {
        return Ok((draft, None));
    }
    // `File::create_new` gives the user's usual permissions, where a temporary file would be private.
    let (draft, name) = hidden(folder, |name| File::create_new(name))?.into_parts();
    Ok((draft, Some(name)))
}

fn replace(target: &Path, draft: &File, name: Option<TempPath>) -> io::Result<()> {
    if let Ok(earlier) = target.metadata() {
        // These fail where the file system has no permissions, or the user may not give files away.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(draft, None, Some(earlier.gid()));
            let _ = fchown(draft, Some(earlier.uid()), None);
        }
        let _ = draft.set_permissions(earlier.permissions());
    }
    draft.sync_all()?;
    let name = match name {
        Some(name) => name,
        None => hidden(folder_of(target), |name| unnamed::link(draft, name))?.into_temp_path(),
    };
    Ok(name.persist(target)?)
}

fn send(mut draft: &File, stream: &Path) -> io::Result<()> {
    draft.rewind()?;
    io::copy(&mut draft, &mut File::options().append(true).open(stream)?).map(drop)
}

/// Calls `make` to create a file in `folder`, under an unused hidden name.
fn hidden<T>(
    folder: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".timbrel-").make_in(folder, make)
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::*;

    fn place(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?.into();
        place(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, place(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::*;

    pub fn create(_folder: &Path) -> Option<File> {
        None
    }

    pub fn link(_file: &File, _name: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
