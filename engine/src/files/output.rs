//! Files that appear whole or not at all.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::error::{Error, Result};

/// A file written beside its destination and moved there by [`Self::commit`].
/// Dropping it leaves the destination as it was.
pub struct OutputFile {
    path: PathBuf,
    folder: PathBuf,
    draft: File,
    /// The draft's temporary name. Where the system allows, it has none, so that even a killed
    /// process leaves nothing behind.
    name: Option<TempPath>,
}

impl OutputFile {
    /// Refuses an `output` that is the file `input`, by any name.
    pub fn spare(input: &Path, output: &Path) -> Result<()> {
        // Opening a pipe to compare it would wait for its writer.
        if input.is_file()
            && output.is_file()
            && same_file::is_same_file(input, output).unwrap_or(false)
        {
            let cause = io::Error::other("it is an input; choose another output");
            return Err(Error::Write { path: output.into(), cause });
        }
        Ok(())
    }

    /// Starts a file that will become `path`.
    pub fn create(path: &Path) -> Result<Self> {
        let fail = |cause| Error::Write { path: path.to_owned(), cause };
        let folder = path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(fail(io::Error::other("its folder does not exist")));
        }
        if path.exists() && !path.is_file() {
            return Err(fail(io::Error::other("it is a folder or a device, not a file")));
        }
        let (draft, name) = match unnamed::create(folder) {
            Some(draft) => (draft, None),
            None => {
                // `File::create_new` gives the user's usual permissions, where a
                // temporary file would be private.
                let named = hidden(folder, |name| File::create_new(name));
                let (draft, name) = named.map_err(fail)?.into_parts();
                (draft, Some(name))
            }
        };
        Ok(Self { path: path.to_owned(), folder: folder.to_owned(), draft, name })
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
        let Self { path, folder, draft, name } = self;
        let link =
            || hidden(&folder, |name| unnamed::link(&draft, name)).map(|x| x.into_temp_path());
        let named = draft.sync_all().and_then(|()| name.map_or_else(link, Ok));
        named
            .and_then(|name| Ok(name.persist(&path)?))
            .map_err(|cause| Error::Write { path, cause })
    }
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
