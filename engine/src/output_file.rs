//! Files that appear whole or not at all.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Error, Result};

/// A file written beside its destination and moved there by [`Self::commit`].
/// Dropping it leaves the destination as it was.
pub struct OutputFile {
    path: PathBuf,
    draft: NamedTempFile,
}

impl OutputFile {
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
        // `File::create_new` gives the user's usual permissions, where a
        // temporary file would be private.
        let draft = tempfile::Builder::new()
            .prefix(".timbrel-")
            .make_in(folder, |draft| File::create_new(draft))
            .map_err(fail)?;
        Ok(Self { path: path.to_owned(), draft })
    }

    /// A handle to write through.
    pub fn handle(&self) -> Result<File> {
        self.draft.as_file().try_clone().map_err(|cause| self.error(cause))
    }

    /// Names this file in a failure to write it.
    pub fn error(&self, cause: impl ToString) -> Error {
        Error::Write { path: self.path.clone(), cause: io::Error::other(cause.to_string()) }
    }

    /// Moves the finished file into place.
    pub fn commit(self) -> Result<()> {
        self.draft.as_file().sync_all().map_err(|cause| self.error(cause))?;
        match self.draft.persist(&self.path) {
            Ok(_) => Ok(()),
            Err(failure) => Err(Error::Write { path: self.path, cause: failure.error }),
        }
    }
}
