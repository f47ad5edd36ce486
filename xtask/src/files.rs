//! Copies files that may be in use.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

/// Copies to a new file. Overwriting the old one in place would crash any process running it.
pub fn replace(from: &Path, to: &Path) -> Result<()> {
    let _ = fs::remove_file(to);
    fs::copy(from, to)
        .with_context(|| format!("cannot copy {} to {}", from.display(), to.display()))?;
    Ok(())
}

/// Copies a file or a whole folder.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        return fs::read_dir(from)?
            .flatten()
            .try_for_each(|e| copy(&e.path(), &to.join(e.file_name())));
    }
    let folder = to.parent().unwrap_or(to);
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    replace(from, to)
}
